function [script, reply, why_no_start] = optlab_create(script, n, values)
% Begins a run. For a problem the reply holds its least f, which is unknown, and its start. n is 0 if it is not given.
  optlab_forget(script);
  script.memory = [];
  script.settings = struct();
  words = strsplit(values, ' ');
  for i = 1:numel(script.keys)
    script.settings.(script.keys{i}) = script.converters{i}(words{i});
  end
  reply = [];
  why_no_start = '';
  if ~strcmp(script.kind, 'problem')
    return
  end

  [start, script.is_shaped, why_no_start] = own_start(script, n);
  script.shape = {[], 1};
  if script.is_shaped && isrow(start)
    script.shape = {1, []};
  elseif script.is_shaped && ~iscolumn(start)
    script.shape = {size(start, 1), []};
  end
  script.has_gradient = ~isempty(script.both) || ~isempty(script.gradient) || script.has_equations;
  script.lower = [];
  script.upper = [];
  script.scales = 1;
  start = optlab_column(start, 'the start', numel(start));
  if n > 0 && ~isempty(start)
    start = start(1 + mod(0:n - 1, numel(start)));
  end
  reply = [NaN; start(:)];
end

% The start that the call gives, or else that of the first line "% start:" that has one. Such a line may also be prose.
function [start, is_shaped, why_none] = own_start(script, n)
  start = [];
  is_shaped = false;
  why_none = '';
  if ~isempty(script.start) && (n > 0 || ~script.start_needs_n)
    start = script.start(zeros(n, 1), n, script.settings);
    is_shaped = ~isvector(start);
    return
  end
  for line = script.start_lines
    try
      [start, is_shaped] = read_start(line{1}, n);
      return
    catch failure
      why_none = sprintf('its line "%% start: %s" gives no numbers: %s', line{1}, strtok(failure.message, newline));
    end
  end
end

% A bare list of numbers leaves the shape of x open. Anything else, such as [1 2 3] or ones(n, 1), states it.
function [start, is_shaped] = read_start(text, n)
  % The line break ends a remark.
  items = optlab_literal(['{', text, newline, '}'], n).';
  is_shaped = isscalar(items) && (~isscalar(items{1}) || text(1) == '[');
  if is_shaped
    start = items{1};
  else
    start = vertcat(items{:});
  end
  if ~isnumeric(start) || ~isreal(start)
    error('it is not a list of real numbers');
  end
end
