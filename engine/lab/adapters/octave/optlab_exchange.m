function [code, script, numbers, text] = optlab_exchange(code, numbers, text)
% Sends a message, unless its code is empty, and receives the next one. It exits when the host has finished.
  persistent requests replies replies_name is_octave
  % The user's code may have called fclose('all'), and then opened other files.
  if isempty(replies) || ~strcmp(fopen(replies), replies_name)
    mlock();
    requests = fopen(getenv('OPTLAB_REQUESTS'), 'r');
    replies = fopen(getenv('OPTLAB_REPLIES'), 'w');
    replies_name = fopen(replies);
    is_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
  end

  if ~isempty(code)
    % In MATLAB, the mode w sends each write on at once.
    if is_octave
      fflush(1);
    end
    if isempty(text)
      fwrite(replies, [code; 0; numel(numbers); 0; numbers], 'double');
    else
      bytes = unicode2native(text, 'UTF-8');
      fwrite(replies, [code; 0; numel(numbers); numel(bytes); numbers], 'double');
      fwrite(replies, bytes, 'uint8');
    end
    if is_octave
      fflush(replies);
    end
  end

  [header, count] = fread(requests, 4, 'double');
  if count < 4
    exit(0);
  end
  code = header(1);
  script = header(2) + 1;
  numbers = [];
  text = '';
  if header(3) > 0
    numbers = fread(requests, header(3), 'double');
  end
  if header(4) > 0
    text = native2unicode(fread(requests, header(4), '*uint8')', 'UTF-8');
  end
end
