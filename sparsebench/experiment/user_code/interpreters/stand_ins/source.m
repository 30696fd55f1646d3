function source(file, context)
% Octave's own source, which run calls too. It also tells the worker the file.
sparsebench_note_loaded({make_absolute_filename(tilde_expand(file))});
if nargin < 2
    context = 'caller';
end
builtin('source', file, context);
end
