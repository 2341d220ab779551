SELECT spelling AS cause FROM store.logged_names WHERE kind = 'cause' ORDER BY cause
