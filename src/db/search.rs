//! Finding words anywhere in a row's folded `search` text.
//!
//! `LIKE` decides what matches. PostgreSQL indexes that by itself. For SQLite a trigram index first names the few rows
//! that can match.

use std::collections::BTreeSet;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Text};
use diesel::sqlite::Sqlite;

use super::Conn;
use crate::error::Result;
use crate::util::text;

/// Words of a search past this many are ignored.
const MAX_WORDS: usize = 8;
const MAX_TRIGRAMS: usize = 64;
/// With more candidates than this, reading the list in its order soon fills a page.
const MAX_CANDIDATES: usize = 1_000;

fn folded_words(search: &str) -> Vec<String> {
    text::fold(text::clip(search, 1000)).split_whitespace().take(MAX_WORDS).map(str::to_owned).collect()
}

/// For each word of a search, a `LIKE` pattern that finds it anywhere in folded text. The escape is `\`.
pub fn words(search: &str) -> Vec<String> {
    let pattern = |word: String| format!("%{}%", word.replace('\\', "\\\\").replace('%', "\\%").replace('_', "\\_"));
    folded_words(search).into_iter().map(pattern).collect()
}

/// The ids of the only users whom the search can find, if the index narrows it to a few.
pub fn possible_users(conn: &mut Conn, search: &str) -> Result<Option<Vec<i64>>> {
    #[derive(QueryableByName)]
    struct Row(#[diesel(sql_type = BigInt, column_name = id)] i64);
    candidates(conn, "SELECT rowid AS id FROM user_trigrams (?)", search, |Row(id)| id)
}

/// The same for files: the uploads, the others, or with `None` both.
pub fn possible_files(conn: &mut Conn, search: &str, are_uploads: Option<bool>) -> Result<Option<Vec<String>>> {
    #[derive(QueryableByName)]
    struct Row(#[diesel(sql_type = Text, column_name = id)] String);
    let from = |index| format!("SELECT id FROM {index} (?1) CROSS JOIN file_numbers ON number = {index}.rowid");
    let select = match are_uploads {
        Some(true) => from("upload_trigrams"),
        Some(false) => from("file_trigrams"),
        None => [from("upload_trigrams"), from("file_trigrams")].join(" UNION ALL "),
    };
    candidates(conn, &select, search, |Row(id)| id)
}

fn candidates<Row: QueryableByName<Sqlite> + 'static, Id>(
    conn: &mut Conn,
    select: &str,
    search: &str,
    id_of: fn(Row) -> Id,
) -> Result<Option<Vec<Id>>> {
    let (Conn::Sqlite(conn), Some(trigrams)) = (conn, all_trigrams(search)) else { return Ok(None) };
    let query = diesel::sql_query(format!("{select} LIMIT {}", MAX_CANDIDATES + 1));
    let rows: Vec<Row> = query.bind::<Text, _>(trigrams).load(conn)?;
    Ok((rows.len() <= MAX_CANDIDATES).then(|| rows.into_iter().map(id_of).collect()))
}

/// An FTS5 query for rows that have each run of three characters in the words. `None` if every word is shorter.
fn all_trigrams(search: &str) -> Option<String> {
    let mut trigrams = BTreeSet::new();
    for word in folded_words(search) {
        let characters: Vec<char> = word.chars().collect();
        // A NUL would end the query early.
        let runs = characters.windows(3).filter(|run| !run.contains(&'\0'));
        trigrams.extend(runs.map(|run| format!("\"{}\" ", String::from_iter(run).replace('"', "\"\""))));
    }
    (!trigrams.is_empty()).then(|| trigrams.into_iter().take(MAX_TRIGRAMS).collect())
}
