-- The open questions. One about a held file is told with that file.
select question, topic, text, assumed from questions where answer is null and topic != 'held_file' order by question
