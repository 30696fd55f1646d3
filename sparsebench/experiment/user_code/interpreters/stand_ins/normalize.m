function [N, centre, scale] = normalize(A, varargin)
% (A - centre) ./ scale along a dimension, for an Octave that lacks MATLAB's normalize.
% The methods are 'zscore', 'norm', 'range', 'center' and 'scale'. NaN is not passed over.
along = max([find(size(A) ~= 1, 1), 1]);
if ~isempty(varargin) && isnumeric(varargin{1})
    along = varargin{1};
    varargin(1) = [];
end
defaults = struct('zscore', 'std', 'norm', 2, 'range', [0, 1], 'center', 'mean', 'scale', 'std');
method = 'zscore';
if ~isempty(varargin)
    method = lower(varargin{1});
end
if ~isfield(defaults, method) || numel(varargin) > 2
    error('normalize: this stand-in takes one of zscore, norm, range, center and scale');
end
detail = defaults.(method);
if numel(varargin) == 2
    detail = varargin{2};
end
A = full(A);
centre = 0;
scale = 1;
if strcmp(method, 'norm') && isinf(detail)
    scale = max(abs(A), [], along);
elseif strcmp(method, 'norm')
    scale = sum(abs(A) .^ detail, along) .^ (1 / detail);
elseif strcmp(method, 'range')
    scale = (max(A, [], along) - min(A, [], along)) / (detail(2) - detail(1));
    scale(scale == 0) = 1;
    centre = min(A, [], along) - detail(1) * scale;
elseif isequal({method, detail}, {'zscore', 'std'})
    centre = mean(A, along);
    scale = std(A, 0, along);
elseif isequal({method, detail}, {'scale', 'std'})
    scale = std(A, 0, along);
elseif strcmp(method, 'center') && any(strcmp(detail, {'mean', 'median'}))
    centre = feval(detail, A, along);
else
    error('normalize: this stand-in lacks that form of %s', method);
end
N = (A - centre) ./ scale;
end
