function [values, places] = maxk(A, k, varargin)
% The k largest entries and their places, for an Octave that lacks MATLAB's maxk.
if nargin == 2 && iscolumn(A) && isreal(A) && isfloat(A)  % the usual call, in a solver's inner loop
    [~, places] = sort(-full(A));
    places = places(1:min(k, end));
    values = A(places);
    return
end
[values, places] = sparsebench_first_k(A, k, 'descend', varargin{:});
end
