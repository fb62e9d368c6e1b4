function [v, note] = optlab_column(v, name, n)
% What a script has returned, as n doubles. The note is a warning for the user, or empty.
  note = '';
  if isa(v, 'double') && isreal(v) && numel(v) == n
    v = full(v(:));
    return
  end
  if ~(isnumeric(v) || islogical(v)) || optlab_is_complex(v)
    error('%s must be real numbers', name);
  elseif numel(v) ~= n
    error('%s must have %d element%s, and has the size %s', name, n, repmat('s', 1, n > 1), mat2str(size(v)));
  elseif isa(v, 'single')
    note = sprintf('%s is single, with about 7 digits; use double\n', name);
  elseif ~isreal(v)
    note = sprintf('%s has an imaginary part that is only rounding error; its real part is used\n', name);
  end
  v = double(full(real(v(:))));
end
