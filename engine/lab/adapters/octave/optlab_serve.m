function [code, numbers] = optlab_serve(code, numbers)
% Sends a request, unless its code is empty, and answers the host's requests until the reply comes. A solver's problem
% may be a script of this same interpreter.
  persistent scripts
  if isempty(code)
    mlock();
    scripts = {};
  end
  text = '';
  while true
    [code, number, numbers, text] = optlab_exchange(code, numbers, text);
    if code <= 0
      return
    end
    try
      switch code
        case {3, 4}
          [numbers, text] = optlab_evaluate(scripts{number}, numbers, code == 4);
        case 5
          [numbers, text, memory] = optlab_direction(scripts{number}, numbers);
          scripts{number}.memory = memory;
        case 12
          [numbers, text, memory] = optlab_search(scripts{number}, numbers);
          scripts{number}.memory = memory;
        case 14
          [scripts{number}, numbers, text] = optlab_bounds(scripts{number}, numbers(1));
        case 6
          [numbers, text] = optlab_solve(scripts{number}, numbers);
        case 1
          [script, text] = optlab_load(text);
          scripts{end + 1} = script;
        case 2
          optlab_reset(scripts{number}, numbers(3) == 0);
          [scripts{number}, numbers, text] = optlab_create(scripts{number}, numbers(1), text);
        case 11
          [scripts{number}, numbers, text] = optlab_examine(scripts{number}, reshape(numbers, [], 2));
      end
      code = 0;
    catch failure
      code = -1;
      numbers = [];
      text = explain(failure);
    end
  end
end

% The message, with the user's own lines.
function text = explain(failure)
  text = failure.message;
  own_folder = fileparts(mfilename('fullpath'));
  for frame = failure.stack(:)'
    if ~isempty(frame.file) && ~strncmp(frame.file, own_folder, numel(own_folder)) && ~strcmp(frame.name, 'which')
      text = sprintf('%s\n  in %s, %s, line %d', text, frame.name, frame.file, frame.line);
    end
  end
end
