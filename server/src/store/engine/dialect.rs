//! The SQL that both engines share, put into each one's words. It has `?1` for parameters, `rowid` for a row's
//! place, and a closing `FOR NO KEY UPDATE`, perhaps with `SKIP LOCKED`, where a row must be locked.
//!
//! A plan that is made while a table is empty must still be good when it is full. So the store's statements hide a
//! condition from the wrong index with `+ 0`, `COALESCE` or `IS TRUE`, and use a subquery where a join could run
//! backwards. The store's test suite checks each plan.

/// The one writer needs no row locks.
pub fn sqlite(statement: &str) -> &str {
    let statement = statement.strip_suffix(" SKIP LOCKED").unwrap_or(statement);
    statement.strip_suffix(" FOR NO KEY UPDATE").unwrap_or(statement)
}

/// AUTOINCREMENT, because caches and cursors rely on an id never being used again.
pub fn sqlite_migration(script: &str) -> String {
    script.replace("BIGSERIAL PRIMARY KEY", "INTEGER PRIMARY KEY AUTOINCREMENT").replace("BYTEA", "BLOB")
}

/// A line that starts with `-- PostgreSQL:` is for this engine alone.
pub fn postgres_migration(script: &str) -> String {
    script.replace("-- PostgreSQL:", "")
}

/// Also turns `column IN (SELECT …)` into a look-up of each value. As a join, planned when the table was empty, it
/// would walk the whole table.
pub fn postgres(statement: &str) -> String {
    const IN: &str = " IN (";
    let mut text = statement.replace('?', "$").replace("rowid", "ctid");
    for (at, _) in text.clone().rmatch_indices(IN) {
        let (before, inside) = (&text[..at], &text[at + IN.len()..]);
        if before.ends_with(" NOT") || before.ends_with(')') || !inside.trim_start().starts_with("SELECT") {
            continue;
        }
        let mut depth = 1;
        let closing = inside.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        if let Some(closing) = closing {
            text = format!("{before} = ANY (ARRAY({}){}", &inside[..closing], &inside[closing..]);
        }
    }
    text
}

/// Has a `SELECT` run for each row of the parameters that are `arrays`, and adds that row's number, from 1, as a last
/// column. `OFFSET 0` keeps the planner from making a join of it, so each run has the plan of the plain statement.
pub fn postgres_for_each(select: &str, arrays: &[usize]) -> String {
    let mut parts = select.split('?');
    let mut inner = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let number = part.split(|letter: char| !letter.is_ascii_digit()).next().and_then(|digits| digits.parse().ok());
        inner += if number.is_some_and(|number| arrays.contains(&number)) { "given.p" } else { "?" };
        inner += part;
    }
    let list = |prefix| arrays.iter().map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(", ");
    format!(
        "SELECT found.*, given.place FROM unnest({}) WITH ORDINALITY given ({}, place), LATERAL ({inner} OFFSET 0) found",
        list("?"),
        list("p")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_single_columns_subquery_becomes_an_array() {
        assert_eq!(
            postgres("a IN (SELECT MAX(a) FROM t WHERE b IN (SELECT ?1)) AND c = ?2"),
            "a = ANY (ARRAY(SELECT MAX(a) FROM t WHERE b = ANY (ARRAY(SELECT $1)))) AND c = $2"
        );
        for kept in ["a IN (1, 2)", "a NOT IN (SELECT 1)", "(a, b) IN (SELECT 1, 2)"] {
            assert_eq!(postgres(kept), kept);
        }
    }

    #[test]
    fn only_arrays_vary_from_run_to_run() {
        let text = postgres_for_each("SELECT ?1, ?12 WHERE ?2 < ?1", &[1, 2]);
        assert!(text.contains("unnest(?1, ?2) WITH ORDINALITY given (p1, p2, place)"), "{text}");
        assert!(text.contains("(SELECT given.p1, ?12 WHERE given.p2 < given.p1 OFFSET 0)"), "{text}");
    }
}
