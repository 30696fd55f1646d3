function sparsebench_serve()
% Answers a worker's requests until it closes the input. A request names a function and its files and,
% unless it only asks for them to be read, holds A, b, options and a seed.
exchange = getenv('SPARSEBENCH_EXCHANGE');
in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
if in_octave
    crash_dumps_octave_core(false);
    warning('off', 'Octave:shadowed-function');
    warning('off', 'Octave:function-name-clash');  % Files are read for every call, so this would repeat.
    addpath(fullfile(fileparts(mfilename('fullpath')), 'stand_ins'), '-end');
end
state = struct('path', path(), 'warnings', warning(), 'solver', '');
while wait_for_request(exchange, in_octave)
    request = struct('files', {{}}, 'used', {{}});
    try
        request = with_text(load(fullfile(exchange, 'request.mat')));
        state = enter(request, state);
        write_reply(exchange, answer(request));
    catch failure
        write_failure(exchange, failure);
    end
    if in_octave  % It has no inmem. Its stand-ins for addpath and source report files from elsewhere.
        note_unnamed_files(request);
    else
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
solver = fullfile(request.folder, request.file);
if ~strcmp(state.solver, solver)
    path(state.path);
    ordinary = cellfun(@isempty, regexp(folders, '(^|/)(private($|/)|[@+])', 'once'));
    for folder = fliplr(unique(folders(ordinary)))
        addpath(fullfile(request.folder, folder{1}));
    end
    state.solver = solver;
end
cd(request.folder);
warning(state.warnings);
clear('-global');
clear(names{:});
[~, names] = cellfun(@fileparts, request.used, 'UniformOutput', false);
for name = names
    try  % reading a function now keeps that out of its time
        nargin(name{1});
    catch
    end
end
end

function note_unnamed_files(request)
% Reports the files beside the solver that Octave has loaded although no code names them, as with eval.
files = setdiff(request.files, request.used);
if isempty(files)
    return
end
names = regexprep(files, {'\.\w+$', '\+([^/]*)/', '.*/'}, {'', '$1.', ''});
try
    table = getfield(feval('__dump_symtab_info__'), 'function_info');
    files = files(cellfun(@(name) isfield(table, name) && is_loaded(table.(name)), names));
catch  % Where Octave cannot tell, they all count.
end
if ~isempty(files)
    sparsebench_note_loaded(strcat([request.folder, filesep()], files));
end
end

function loaded = is_loaded(entry)
others = {entry.private_functions, entry.class_methods, entry.class_constructors};
loaded = ~isfield(entry.function_on_path, 'dims') || ~all(cellfun(@isempty, others));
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
