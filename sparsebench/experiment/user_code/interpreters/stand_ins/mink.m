function [values, places] = mink(A, k, varargin)
% The k smallest entries and their places, for an Octave that lacks MATLAB's mink.
[values, places] = sparsebench_first_k(A, k, 'ascend', varargin{:});
end
