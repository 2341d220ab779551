DELETE FROM flag_words;
INSERT INTO flag_words FROM described_flags
