SELECT spelling AS cause FROM (FROM store.logged_names UNION FROM store.corrected_names) WHERE kind = 'cause' ORDER BY cause
