function is_complex = optlab_is_complex(v)
% Whether v has an imaginary part that rounding does not explain.
  is_complex = isnumeric(v) && ~isreal(v) && ~(max(abs(imag(v(:)))) <= 1e-12*max(abs(real(v(:)))));
end
