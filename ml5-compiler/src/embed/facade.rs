//! The name under which the crate being compiled depends on `ml5`.

use std::path::{Path, PathBuf};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

/// The path of the `ml5` crate.
#[derive(Clone)]
pub struct Facade(Ident);

impl Facade {
    pub fn find() -> Facade {
        let renamed = || renamed_in(&PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR")?));
        let name = renamed().and_then(|key| syn::parse_str(&key.replace('-', "_")).ok());
        Facade(name.unwrap_or_else(|| Ident::new("ml5", Span::call_site())))
    }

    pub fn is(&self, name: &Ident) -> bool {
        self.0 == *name
    }

    /// The hidden module.
    pub fn private(&self) -> TokenStream {
        quote!(#self::__private)
    }

    /// Brings the hidden module into a block as `__rt`.
    pub fn import(&self) -> TokenStream {
        quote!(use #self::__private as __rt;)
    }
}

impl ToTokens for Facade {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let name = &self.0;
        tokens.extend(quote!(::#name));
    }
}

/// A TOML parser would double the build time of a small application, for the sake of one key.
fn renamed_in(directory: &Path) -> Option<String> {
    let manifest = |directory: &Path| std::fs::read_to_string(directory.join("Cargo.toml")).ok();
    let own = manifest(directory)?;
    let inherits = |key: &String| {
        let header = format!("dependencies.{key}]");
        lines(&own)
            .any(|line| line.split(['.', '=']).next() == Some(key) || line.ends_with(&header))
    };
    key_of_ml5(&own).or_else(|| {
        let workspace = directory
            .ancestors()
            .filter_map(manifest)
            .find(|text| text.contains("[workspace"))?;
        key_of_ml5(&workspace).filter(inherits)
    })
}

/// The features that the manifest of the crate being compiled declares.
pub fn own_features() -> Vec<String> {
    let path = |directory| PathBuf::from(directory).join("Cargo.toml");
    let manifest = std::env::var_os("CARGO_MANIFEST_DIR").map(path);
    let text = manifest.and_then(|path| std::fs::read_to_string(path).ok());
    features_in(&text.unwrap_or_default())
}

fn features_in(manifest: &str) -> Vec<String> {
    let table = manifest.find("features]").map_or("", |at| {
        &manifest[manifest[..at].rfind('\n').unwrap_or(0)..]
    });
    let entries = lines(table).skip_while(|line| line != "[features]").skip(1);
    (entries.take_while(|line| !line.starts_with('[')))
        .filter_map(|line| Some(line.split_once('=')?.0.into()))
        .collect()
}

/// Without comments, spaces or quotes.
fn lines(manifest: &str) -> impl Iterator<Item = String> {
    manifest.lines().map(|line| {
        line.chars()
            .take_while(|&c| c != '#')
            .filter(|c| !c.is_whitespace() && !"\"'".contains(*c))
            .collect()
    })
}

/// The key of the dependency that says `package = "ml5"`.
fn key_of_ml5(manifest: &str) -> Option<String> {
    if !manifest.contains("ml5") {
        return None;
    }
    let (mut table, mut inline_table) = (String::new(), None);
    for line in lines(manifest) {
        if let Some(header) = line.strip_prefix('[') {
            table = header.trim_end_matches(']').into();
        } else if let Some((key, _)) = line.split_once("={") {
            inline_table = Some(key.into());
        }
        if table.contains("dependencies") && !table.contains("build-dependencies") {
            if let Some(key) = line.strip_suffix(".package=ml5") {
                return Some(key.into());
            }
            if line
                .split(['{', ',', '}'])
                .any(|field| field == "package=ml5")
            {
                return inline_table.or_else(|| table.rsplit('.').next().map(String::from));
            }
        }
        if line.ends_with('}') {
            inline_table = None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::{features_in, key_of_ml5};

    #[test]
    fn lists_the_features_and_no_other_keys() {
        let manifest = "[package]\nname = 'a'\n# [features]\n[features] # here\ndefault = [\n  'x',\n]\n\
            \"ml5-server\" = ['dep:db']\n# ml5-db = []\n[dependencies]\nml5-extras = '1'";
        assert_eq!(features_in(manifest), ["default", "ml5-server"]);
        assert!(features_in("[dependencies]\nml5-extras = { features = ['a'] }").is_empty());
    }

    #[test]
    fn finds_the_key_in_every_spelling() {
        for manifest in [
            "[dependencies]\na = { version = '1' }\nfive = { package = \"ml5\", version = \"1\" } # renamed",
            "[dependencies]\na = { version = '1' }\n[dependencies.five]\npackage = 'ml5'",
            "[target.'cfg(unix)'.dependencies]\n\"five\".package = \"ml5\"",
            "[workspace.dependencies]\nfive = {\n  version = '1',\n  package = 'ml5',\n}",
        ] {
            assert_eq!(key_of_ml5(manifest).as_deref(), Some("five"), "{manifest}");
        }
    }

    #[test]
    fn ignores_what_only_looks_like_it() {
        for manifest in [
            "[dependencies]\nml5 = '1'\n# five = { package = 'ml5' }",
            "[dependencies]\nfive = { package = 'ml5-extras' }",
            "[package.metadata.tool]\npackage = 'ml5'",
        ] {
            assert_eq!(key_of_ml5(manifest), None, "{manifest}");
        }
    }
}
