function [values, places] = sparsebench_first_k(A, k, order, varargin)
% What maxk and mink share. They take a dimension, and 'ComparisonMethod' with 'auto', 'real' or 'abs'.
along = max([find(size(A) ~= 1, 1), 1]);
if ~isempty(varargin) && isnumeric(varargin{1})
    along = varargin{1};
    varargin(1) = [];
end
keys = full(A);
if (numel(varargin) == 2 && strcmpi(varargin{2}, 'abs')) || (~isreal(A) && ~any(strcmpi(varargin, 'real')))
    keys = abs(keys);
end
keys = double(real(keys));
if strcmp(order, 'descend')
    keys = -keys;  % a rising sort keeps equal entries in their order, and puts NaN last
end
[~, places] = sort(keys, along);
first = cell(1, max(ndims(A), along));
first(:) = {':'};
first{along} = 1:min(k, size(A, along));
places = places(first{:});
if isvector(A) && size(A, along) == numel(A)
    values = reshape(A(places), size(places));
    return
end
subscripts = cell(size(first));
[subscripts{:}] = ind2sub(size(places), reshape(1:numel(places), size(places)));
subscripts{along} = places;
values = reshape(A(sub2ind([size(A), ones(1, numel(first) - ndims(A))], subscripts{:})), size(places));
end
