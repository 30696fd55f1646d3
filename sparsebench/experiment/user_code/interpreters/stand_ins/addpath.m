function varargout = addpath(varargin)
% Octave's own addpath, which also tells the worker the new folders.
before = strsplit(path(), pathsep());
[varargout{1:nargout}] = builtin('addpath', varargin{:});
sparsebench_note_loaded(setdiff(strsplit(path(), pathsep()), before));
end
