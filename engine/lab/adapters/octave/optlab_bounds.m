function [script, reply, notes] = optlab_bounds(script, n)
% The lower bounds, the upper ones, and the limit on the sum of x. From now on, differences keep to the box.
  script.lower = read_line('lower', script.set_lines{1}, -Inf, n, n);
  script.upper = read_line('upper', script.set_lines{2}, Inf, n, n);
  reply = [script.lower; script.upper; read_line('sum_at_most', script.set_lines{3}, Inf, 1, n)];
  notes = '';
end

% A list whose length divides the count is repeated.
function values = read_line(key, text, none, count, n)
  values = none;
  if ~isempty(text)
    try
      % The line break ends a remark.
      items = optlab_literal(['{', text, newline, '}'], n);
      items = cellfun(@(item) item(:), items(:), 'UniformOutput', false);
      values = vertcat(items{:});
    catch failure
      error('its line "%% %s: %s" gives no numbers: %s', key, text, strtok(failure.message, newline));
    end
  end
  if mod(count, numel(values)) == 0
    values = repmat(values, count/numel(values), 1);
  end
  values = optlab_column(values, key, count);
end
