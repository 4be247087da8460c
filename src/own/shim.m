% Serves one function of a user's to physim. process.rs gives the protocol.
1;

function physim_send(line, status, body)
  fwrite(line, [typecast(uint64([status, numel(body)]), 'uint8'), uint8(body(:).')]);
  fflush(line);
end

function data = physim_receive(line, count, type)
  [data, found] = fread(line, count, type);
  if found < count
    exit(0);
  end
end

% The function's own name, the names of its arguments, and its place among the file's functions.
function [name, inputs, at] = physim_signature(text, wanted, is_stem)
  text = regexprep(regexprep(text, '\.\.\.[^\n]*\n', ' '), '[%#][^\n]*', '');
  heads = regexp(text, '(?:^|\n)\s*function\s[^\n]*', 'match');
  names = regexprep(heads, '^\s*function\s+([^=(]*=)?\s*(\w+).*', '$2');
  at = find(strcmp(names, strrep(wanted, '-', '_')) | is_stem & strcmp(names, 'own_method'), 1);
  if isempty(at)
    error('physim:refusal', 'it has no function `%s`; it has {%s}, and FILE:NAME picks one', ...
          wanted, strjoin(names, ', '));
  end
  name = names{at};
  inputs = regexp(regexp(heads{at}, '\([^)]*', 'match', 'once'), '\w+', 'match');
  inputs = inputs(!strcmp(inputs, 'varargin'));
end

function physim_serve(in, out, name, inputs)
  values = cell(size(inputs));
  while true
    head = physim_receive(in, 2, 'uint64');
    if head(2) > 0
      layout = jsondecode(physim_receive(in, head(2), '*char').');
      if isfield(layout, 'params')
        values(strcmp(inputs, 'params')) = {layout.params};
      end
    end
    data = physim_receive(in, layout.bytes / 8, 'double');
    start = 0;
    for spec = layout.arrays(:).'
      shape = spec.shape(:).';
      if spec.type(1) == 'c'
        stop = start + 2 * prod(shape);
        value = complex(data(start + 1:2:stop), data(start + 2:2:stop));
      else
        stop = start + prod(shape);
        value = data(start + 1:stop);
      end
      start = stop;
      if numel(shape) > 1
        value = permute(reshape(value, shape(end:-1:1)), numel(shape):-1:1);
      end
      values{strcmp(inputs, spec.name)} = value;
    end
    % A function that draws random numbers must be repeatable too.
    seed = [mod(layout.seed, 2^31), mod(head(1), 2^31), floor(head(1) / 2^31)];
    rand('state', seed);
    randn('state', seed + 1);
    result = feval(name, values{:});
    if !(isnumeric(result) || islogical(result))
      error('physim:refusal', 'must return one array of numbers, not a %s', class(result));
    end
    entries = permute(full(double(result)), ndims(result):-1:1)(:).';
    parts = [real(entries); imag(entries)];
    shape = uint64([ndims(result), size(result)]);
    physim_send(out, 0, [typecast(shape, 'uint8'), typecast(parts(:).', 'uint8')]);
  end
end

function physim_main()
  crash_dumps_octave_core(false);
  sighup_dumps_octave_core(false);
  sigterm_dumps_octave_core(false);
  % The exchange leaves stdin, so that nothing the function reads can touch it.
  [in, out, nothing] = deal(fopen('/dev/null', 'r'), fopen('/dev/null', 'w'), fopen('/dev/null', 'r'));
  dup2(stdin, in);
  dup2(stdin, out);
  dup2(nothing, stdin);
  try
    sizes = physim_receive(in, 2, 'uint64');
    wanted = physim_receive(in, sizes(1), '*char').';
    text = physim_receive(in, sizes(2), '*char').';
    text(text > 127) = ' ';
    [folder, stem] = fileparts(getenv('PHYSIM_OWN_PATH'));
    [name, inputs, at] = physim_signature(text, wanted, strcmp(wanted, stem));
    addpath(folder);
    copy = getenv('PHYSIM_OWN_COPY');
    warning('off', 'Octave:function-name-clash');
    if isempty(regexp(text, '^(\s|[%#][^\n]*\n)*+function\s', 'once'))
      source(copy);
    elseif at == 1
      % Called by its file's name, so that an error gives the file's line numbers.
      [copy_folder, name] = fileparts(copy);
      addpath(copy_folder);
    else
      % Only the first function of a function file can be seen from outside it.
      eval(text);
    end
    listed = cellfun(@(name) struct('name', name), inputs, 'UniformOutput', false);
    physim_send(out, 0, jsonencode(struct('arguments', {listed})));
    physim_serve(in, out, name, inputs);
  catch failure
    text = failure.message;
    if strcmp(failure.identifier, 'physim:refusal')
      physim_send(out, 2, text);
      return;
    end
    for frame = failure.stack(:).'
      if !strncmp(frame.name, 'physim_', 7)
        text = sprintf('%s\n  in %s at line %d of %s', text, frame.name, frame.line, frame.file);
      end
    end
    physim_send(out, 1, ['error: ', text]);
  end
end

physim_main();
