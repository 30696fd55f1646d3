function sparsebench_serve()
% Answers a worker's requests until it closes the input. A request names a function and its files and,
% unless it only asks for them to be read, holds A, b, options and a seed.
exchange = getenv('SPARSEBENCH_EXCHANGE');
in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
if in_octave
    crash_dumps_octave_core(false);
    warning('off', 'Octave:shadowed-function');
    addpath(fullfile(fileparts(mfilename('fullpath')), 'stand_ins'), '-end');
end
state = struct('path', path(), 'warnings', warning(), 'folder', '');
while wait_for_request(exchange, in_octave)
    try
        request = with_text(load(fullfile(exchange, 'request.mat')));
        state = enter(request, state);
        write_reply(exchange, answer(request));
    catch failure
        write_failure(exchange, failure);
    end
    if ~in_octave  % Octave has no inmem, so its stand-ins for addpath and source do this.
        loaded = inmem('-completenames');
        sparsebench_note_loaded(loaded(~startsWith(loaded, matlabroot)));
    end
    fprintf('%s\n', getenv('SPARSEBENCH_DONE'));
    if in_octave
        fflush(stdout);
    end
end
end

function arrived = wait_for_request(exchange, in_octave)
ready = fullfile(exchange, 'ready');
if in_octave
    arrived = ~isempty(fread(stdin, 1));
    return
end
% MATLAB cannot read its input in batch mode.
while exist(exchange, 'dir') && ~exist(ready, 'file')
    pause(0.005);
end
arrived = exist(ready, 'file') > 0;
delete(ready);
end

function value = with_text(value)
% Text outside ASCII arrives as its UTF-8 bytes. No other value has that type.
if isstruct(value)
    value = structfun(@with_text, value, 'UniformOutput', false);
elseif iscell(value)
    value = cellfun(@with_text, value, 'UniformOutput', false);
elseif isa(value, 'uint8')
    value = native2unicode(value, 'UTF-8');
end
end

function state = enter(request, state)
% Put the solver's folders on the path, and forget what earlier calls kept in its functions or in globals.
[folders, names] = cellfun(@fileparts, request.files, 'UniformOutput', false);
if ~strcmp(state.folder, request.folder)
    path(state.path);
    ordinary = cellfun(@isempty, regexp(folders, '(^|/)(private($|/)|[@+])', 'once'));
    for folder = fliplr(unique(folders(ordinary)))
        addpath(fullfile(request.folder, folder{1}));
    end
    state.folder = request.folder;
end
cd(request.folder);
warning(state.warnings);
clear('-global');
clear(names{:});
for name = names
    try  % reading a function now keeps that out of its time
        nargin(name{1});
    catch
    end
end
end

function reply = answer(request)
arguments_taken = nargin(request.name);
reply = [0; NaN; 0; 1];
if ~isfield(request, 'A')
    return
end
inputs = {request.A, request.b, request.options};
if arguments_taken == 2
    inputs = inputs(1:2);
end
solver = str2func(request.name);
rng(request.seed);
began = tic;
x = solver(inputs{:});
seconds = toc(began);
iterations = NaN;
if isstruct(x) && isfield(x, 'x')
    if isfield(x, 'iterations')
        iterations = x.iterations;
    end
    x = x.x;
end
if ~(isnumeric(x) || islogical(x))
    error('%s must return a vector, or a struct with the fields x and iterations', request.name);
end
entries = double(full(x(:)));
reply = [seconds; double(iterations(1)); size(x, 1); numel(x) / max(size(x, 1), 1); real(entries)];
if ~isreal(entries)
    reply = [reply; imag(entries)];
end
end

function write_reply(exchange, numbers)
file = fopen(fullfile(exchange, 'reply'), 'w', 'ieee-le');
fwrite(file, numbers, 'double');
fclose(file);
end

function write_failure(exchange, failure)
file = fopen(fullfile(exchange, 'error'), 'w', 'native', 'UTF-8');
fprintf(file, 'Stack (most recent call last):\n');
for frame = fliplr(reshape(failure.stack, 1, []))
    if ~isempty(frame.file) && isempty(strfind(frame.file, mfilename()))
        fprintf(file, '  File "%s", line %d, in %s\n', frame.file, frame.line, frame.name);
    end
end
fprintf(file, 'error: %s\n', strtrim(regexprep(failure.message, '\s+', ' ')));
fclose(file);
end
