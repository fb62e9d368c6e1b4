function varargout = optlab_outputs(call, count, places)
% Calls for count results, and returns those at these places.
  results = cell(1, count);
  [results{:}] = call();
  varargout = results(places);
end
