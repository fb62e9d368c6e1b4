function [script, reply] = optlab_load(request)
% The request has the script's folder on its first line. The rest is a struct that says how to call the script.
  line_end = find(request == newline, 1);
  folder = request(1:line_end - 1);
  % The lines of the adapter would only bury a warning about the user's files.
  backtrace = warning('off', 'backtrace');
  restore_backtrace = onCleanup(@() warning(backtrace.state, 'backtrace'));
  % An interpreter serves one folder.
  persistent is_on_path
  if isempty(is_on_path)
    mlock();
    addpath(folder);
    is_on_path = true;
  end
  optlab_reset();
  script = optlab_literal(request(line_end + 1:end), 0);
  for name = script.functions
    found = optlab_which(name{1});
    if ~strcmp(fileread(found), fileread(fullfile(folder, [name{1}, '.m'])))
      error('%s hides %s.m; rename one of them', found, name{1});
    end
  end
  languages = {'MATLAB', 'Octave'};
  reply = sprintf('version %s %s', languages{1 + (exist('OCTAVE_VERSION', 'builtin') > 0)}, version());
end

% Here no variable can have the name of the user's function. Asking for its inputs also finds a syntax error.
function optlab_file = optlab_which(optlab_name)
  optlab_file = which(optlab_name);
  if exist(optlab_name, 'file')
    optlab_inputs = nargin(optlab_name);
  end
end
