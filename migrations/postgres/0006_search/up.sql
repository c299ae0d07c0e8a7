-- With pg_trgm, LIKE '%word%' has an index. Without it a search gives the same rows, and reads them all to do so.
DO $$
BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    CREATE INDEX user_trigrams ON users USING gin (search gin_trgm_ops);
    CREATE INDEX file_trigrams ON files USING gin (search gin_trgm_ops);
EXCEPTION WHEN insufficient_privilege OR undefined_file OR undefined_object OR feature_not_supported THEN
    RAISE WARNING 'searches will be slower on a large site, since pg_trgm cannot be used: %', SQLERRM;
END
$$;
