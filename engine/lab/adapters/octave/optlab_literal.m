function optlab_value = optlab_literal(optlab_text, n)
% The value of an expression, which may use n. No other variable here can hide one of the user's functions.
  optlab_value = eval(optlab_text);
end
