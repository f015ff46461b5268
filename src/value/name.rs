//! Names that users may spell in several ways.

/// Folds case, accents and the marks between words, so that `Erdős_Rényi` becomes `erdos-renyi`.
pub fn canonical(name: &str) -> String {
    let plain = |letter| match letter {
        '_' | ' ' | '–' => '-',
        'ő' | 'ö' => 'o',
        'é' => 'e',
        other => other,
    };
    name.trim().to_lowercase().chars().map(plain).collect()
}
