function [x, note] = optlab_solve(script, x0)
% x is empty if the solver returns nothing, or if the host has ended the run.
  if script.takes_bounds
    vectors = reshape(x0, [], 3);
    [x0, script.settings.lower, script.settings.upper] = deal(vectors(:, 1), vectors(:, 2), vectors(:, 3));
  end
  n = numel(x0);
  inputs = {@(x) fun(x, n), x0, @(x, varargin) report(x, n), script.settings};
  x = [];
  note = '';
  try
    if script.outputs == 0
      script.method(inputs{:});
    else
      [x, note] = optlab_column(script.method(inputs{:}), 'the x that it returns', n);
    end
  catch failure
    if ~strcmp(failure.identifier, 'optlab:stop')
      rethrow(failure);
    end
  end
end

function [f, g] = fun(x, n)
  codes = [3, 7];
  numbers = optlab_ask(codes(1 + (nargout > 1)), optlab_column(x, 'the x of fun(x)', n));
  f = numbers(1);
  g = numbers(2:end);
end

% It answers false, and its further inputs are dropped, so that it can be an OutputFcn.
function stop = report(x, n)
  optlab_ask(8, optlab_column(x, 'the x of report(x)', n));
  stop = false;
end
