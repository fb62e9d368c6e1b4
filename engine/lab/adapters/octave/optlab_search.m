function [alpha, note, memory] = optlab_search(script, numbers)
% The step length is empty if the rule has found none, or if the host has ended the run.
  names = {'k'; 'f'; 'f1'; 'alpha'; 'slope'; 'first'; 'reference'; 'd_norm'};
  line = cell2struct([num2cell(numbers); struct2cell(script.settings)], [names; script.keys(:)], 1);
  line.value = @(a) optlab_ask(3, optlab_column(a, 'the a of value(a)', 1));
  line.slope_at = @(a) optlab_ask(9, optlab_column(a, 'the a of slope_at(a)', 1));
  memory = script.memory;
  line.memory = memory;
  alpha = [];
  note = '';
  try
    if script.outputs == 2
      [alpha, memory] = script.method(line);
    else
      alpha = script.method(line);
    end
  catch failure
    if ~strcmp(failure.identifier, 'optlab:stop')
      rethrow(failure);
    end
  end
  if ~isempty(alpha)
    [alpha, note] = optlab_column(alpha, 'the step length', 1);
  end
end
