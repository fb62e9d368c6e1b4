function [d, note, memory] = optlab_direction(script, numbers)
  v = reshape(numbers(5:end), [], 6);
  at = struct('k', numbers(1), 'f', numbers(2), 'f1', numbers(3), 'alpha', numbers(4), ...
              'x', v(:, 1), 'g', v(:, 2), 'g1', v(:, 3), 'd1', v(:, 4), 's', v(:, 5), 'y', v(:, 6));
  for key = script.keys
    at.(key{1}) = script.settings.(key{1});
  end
  memory = script.memory;
  at.memory = memory;
  if script.outputs == 2
    [d, memory] = script.method(at);
  else
    d = script.method(at);
  end
  [d, note] = optlab_column(d, 'd', size(v, 1));
end
