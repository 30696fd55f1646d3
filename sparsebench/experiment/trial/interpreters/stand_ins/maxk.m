function [values, places] = maxk(A, k, varargin)
% The k largest entries and their places, for an Octave that lacks MATLAB's maxk.
[values, places] = sparsebench_first_k(A, k, 'descend', varargin{:});
end
