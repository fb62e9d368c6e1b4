function optlab_reset(script, is_alone)
% Takes away what earlier runs have left, as a script begins a run. is_alone says that no other script is in use.
% Without inputs, it only returns to the state in which the first script was loaded.
  persistent initial before_method begun
  if isempty(initial)
    mlock();
    initial = optlab_state();
    begun = {};
  end
  if nargin == 0 || is_alone
    unlock(begun);
    begun = {};
    before_method = [];
    clear('functions');
    % A file's identifier may have been kept in a variable that is now gone.
    if numel(fopen('all')) > initial.open_files
      fclose('all');
    end
    optlab_state(initial);
    % Otherwise they would be parsed while the run is timed.
    cellfun(@nargin, {'optlab_direction', 'optlab_search', 'optlab_solve', 'optlab_ask', 'optlab_column'});
  elseif ~isempty(before_method) && any(strcmp(script.functions{1}, begun))
    % The method is timed again. What the problem has set up must stay.
    unlock(script.helpers);
    optlab_forget(struct('functions', {[script.functions, script.helpers]}));
    optlab_state(before_method);
  end
  if nargin > 0
    begun = [begun, script.functions, script.helpers];
    if isempty(before_method) && ~strcmp(script.kind, 'problem')
      before_method = optlab_state();
    end
  end
end

function unlock(names)
  for name = names
    if mislocked(name{1})
      munlock(name{1});
    end
  end
end
