-- Only SQLite's search index changes.
SELECT 1;
