function lp17()
% LP (17) in Octave (glpk) or MATLAB (linprog), speaking the protocol of `check --run`.
%
%     delaypower check --run "octave-cli -q --path examples --eval lp17"
while true
    try
        line = input('', 's');  % Octave's fgetl would wait for the line after this one
    catch
        return
    end
    if isempty(line), return, end
    c = jsondecode(line);
    [delay, thresholds] = optimum(c.alpha, c.eta(:)', c.power(:)', c.buffer, c.budget);
    if isempty(delay)
        fprintf('null\n');
    else
        fprintf('{"delay": %.17g, "thresholds": %s}\n', delay, jsonencode(thresholds));
    end
    if exist('OCTAVE_VERSION', 'builtin'), fflush(stdout); end
end
end

function [delay, thresholds] = optimum(alpha, eta, P, Q, p_max)
% The least mean delay and its thresholds; both are empty if the budget is infeasible.
M = numel(eta);
xi = (1 - alpha) / alpha;
level = kron(eye(Q + 1), eta);                             % (15)
ceiling = (eye(Q + 1) + xi * diag(ones(Q, 1), 1)) * level; % pi_i + xi pi_{i+1}
cost = (0:Q) * level / alpha;                              % (16)
A = [alpha * repmat(eta .* P, 1, Q + 1); eye((Q + 1) * M) - kron(ceiling, ones(M, 1))];
b = [p_max; zeros((Q + 1) * M, 1)];
total = sum(level, 1);
lower = zeros(numel(cost), 1);
if exist('OCTAVE_VERSION', 'builtin')
    senses = [repmat('U', 1, numel(b)), 'S'];
    options = struct('msglev', 0, 'dual', 2);  % the primal simplex can stall on this LP
    [y, delay, code, extra] = glpk(cost', [A; total], [b; 1], lower, [], senses, [], 1, options);
    solved = extra.status == 5;
    infeasible = code == 10 || extra.status == 4;
else
    options = optimoptions('linprog', 'Display', 'none');
    [y, delay, status] = linprog(cost', A, b, total, 1, lower, [], options);
    solved = status == 1;
    infeasible = status == -2;
end
assert(solved || infeasible, 'The LP solver gave up.');
if infeasible
    [delay, thresholds] = deal([]);
    return
end
% A state's threshold is the first level from which it always sends, counted from 0.
[~, first] = max(reshape(y, M, Q + 1) >= (ceiling * y)' - 1e-9, [], 2);
thresholds = first' - 1;
end
