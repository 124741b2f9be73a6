"""Plants one error at a time in a formula."""

from sympy import Add, Eq, Implies, Piecewise, Tuple
from sympy.core.function import AppliedUndef

from symbolic.paper.notation import xi

KINDS = ("sign", "index", "xi", "dropped")


def _own_errors(node):
    if node.is_Add:
        for place, term in enumerate(node.args):
            others = node.args[:place] + node.args[place + 1 :]
            yield "sign", Add(*others, -term)
            yield "dropped", Add(*others)
    if isinstance(node, AppliedUndef):
        for place, index in enumerate(node.args):
            if index.is_integer:
                yield "index", node.func(*node.args[:place], index + 1, *node.args[place + 1 :])
    if isinstance(node, Eq) and node.rhs.is_Atom:
        yield "index", Eq(node.lhs, node.rhs + 1)
    if node == xi:
        yield "xi", 1 / xi
    if isinstance(node, Tuple):  # the limits of a sum or product
        index, low, high = node
        yield "index", Tuple(index, low + 1, high)
        yield "index", Tuple(index, low, high - 1)


def errors(node):
    """Each (kind, formula) that differs from the node in one place, outside its ranges."""
    if isinstance(node, tuple):
        for place, line in enumerate(node):
            for kind, wrong in errors(line):
                yield kind, (*node[:place], wrong, *node[place + 1 :])
        return
    if isinstance(node, Piecewise):
        for place, (value, condition) in enumerate(node.args):
            for kind, wrong in errors(value):
                yield (
                    kind,
                    Piecewise(*node.args[:place], (wrong, condition), *node.args[place + 1 :]),
                )
        return
    yield from _own_errors(node)
    if isinstance(node, Tuple):
        return
    for place in [1] if isinstance(node, Implies | Eq) else range(len(node.args)):
        for kind, wrong in errors(node.args[place]):
            yield kind, node.func(*node.args[:place], wrong, *node.args[place + 1 :])
