function numbers = optlab_ask(code, numbers)
% A request of a solver or a step rule to the host.
  [code, numbers] = optlab_serve(code, numbers);
  if code ~= 0
    error('optlab:stop', 'optlab has ended the run');
  end
end
