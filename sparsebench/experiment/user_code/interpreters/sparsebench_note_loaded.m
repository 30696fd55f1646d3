function sparsebench_note_loaded(names)
% Tells the worker of files, or folders of them, that the solver uses. An edit to one then redoes its rows.
file = fopen(fullfile(getenv('SPARSEBENCH_EXCHANGE'), 'loaded'), 'a', 'native', 'UTF-8');
fprintf(file, '%s\n', names{:});
fclose(file);
end
