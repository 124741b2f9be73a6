"""Prints the CPU time of Storm's parametric engine on a PRISM file, and its formula's value.

The arguments are the file, the equation solver, and the value at which to take every parameter.
"""

import sys
import time

import stormpy

if __name__ == "__main__":
    file, solver, value = sys.argv[1:]
    environment = stormpy.environments.exact()
    kind = getattr(stormpy.environments.EquationSolverType, solver)
    environment.solver().set_linear_equation_solver_type(kind)
    program = stormpy.parse_prism_program(file)
    question = stormpy.parse_property("R=? [LRA]", program)
    start = time.process_time()
    model = stormpy.build_model[stormpy.RationalFunction](program, question)
    result = stormpy.model_checking(
        model, question, only_initial_states=True, environment=environment
    )
    spent = time.process_time() - start
    formula = result.get_value(model.initial_states[0])
    point = dict.fromkeys(formula.gather_variables(), stormpy.RationalFunctionCoefficient(value))
    print(spent, formula.evaluate(point))
