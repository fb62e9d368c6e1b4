function state = optlab_state(state)
% Returns the global variables, the path and the current folder. Given such a state, it restores that.
  if nargin == 0
    names = who('global');
    state = struct('names', {names}, 'values', {cellfun(@read_global, names, 'UniformOutput', false)}, ...
                   'path', path(), 'folder', pwd(), 'open_files', numel(fopen('all')));
    return
  end
  clear('global');
  for i = 1:numel(state.names)
    write_global(state.names{i}, state.values{i});
  end
  if ~strcmp(pwd(), state.folder)
    cd(state.folder);
  end
  if ~strcmp(path(), state.path)
    % It would repeat its warnings about the names of the user's files.
    evalc('path(state.path);');
  end
end

function optlab_value = read_global(optlab_name)
  eval(['global ', optlab_name]);
  optlab_value = eval(optlab_name);
end

function write_global(optlab_name, optlab_value)
  eval(['global ', optlab_name]);
  eval([optlab_name, ' = optlab_value;']);
end
