from ledger_questions order by question
