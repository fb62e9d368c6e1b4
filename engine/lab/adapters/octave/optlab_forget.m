function optlab_forget(optlab_script)
% Empties the persistent variables of a script. clear would take a variable of the same name in place of a function.
  clear(optlab_script.functions{:});
end
