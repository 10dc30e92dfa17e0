//! The one file of keys that all hosts of a cluster share: a certificate for the topology's
//! addresses, its private key, and the authority that signed it. The authority's own key is thrown
//! away, so no second certificate can ever be made under it.

use std::io::Write;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use orrery_config::Topology;
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa,
    KeyPair,
};

const HEADING: &str = "Orrery cluster keys, version 1";
const MACHINES: &str = "For: ";
const LARGEST_FILE: u64 = 1 << 20;

/// Each in PEM.
pub(crate) struct Keys {
    pub authority: String,
    pub certificate: String,
    pub private: String,
}

fn machines(topology: &Topology) -> Vec<String> {
    let mut machines: Vec<_> = topology
        .hosts
        .iter()
        .map(|host| host.address.machine().to_owned())
        .collect();
    machines.sort();
    machines.dedup();
    machines
}

/// Makes new keys for a topology's hosts, in a new file that only its owner can read.
pub fn write(topology: &Topology, path: &Path) -> Result<()> {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority
        .distinguished_name
        .push(DnType::CommonName, "Orrery cluster");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate()?)?;

    let (machines, key) = (machines(topology), KeyPair::generate()?);
    let mut host = CertificateParams::new(machines.clone())?;
    host.distinguished_name
        .push(DnType::CommonName, "Orrery host");
    host.extended_key_usages = vec![
        ExtendedKeyUsagePurpose::ServerAuth,
        ExtendedKeyUsagePurpose::ClientAuth,
    ];
    let certificate = host.signed_by(&key, &authority)?;

    let blocks = [authority.pem(), certificate.pem(), key.serialize_pem()].concat();
    let text = format!("{HEADING}\n{MACHINES}{}\n{blocks}", machines.join(" "));
    let file = std::fs::File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Checks that a topology's keys, if it needs any, are there and cover its hosts.
pub fn check(topology: &Topology) -> Result<()> {
    Keys::of(topology).map(drop)
}

impl Keys {
    pub fn of(topology: &Topology) -> Result<Option<Self>> {
        let read = |path: &Path| {
            Self::read(topology, path)
                .with_context(|| format!("cannot use the keys {}", path.display()))
        };
        topology.cluster.keys.as_deref().map(read).transpose()
    }

    fn read(topology: &Topology, path: &Path) -> Result<Self> {
        const REMEDY: &str =
            "make them with `orrery keys TOPOLOGY`, and copy the file to every host";
        ensure!(path.exists(), "there is no such file: {REMEDY}");
        let text = orrery_config::text::read(path, LARGEST_FILE)
            .map_err(|cause| anyhow::anyhow!("{cause}"))?;
        let mut lines = text.lines();
        ensure!(
            lines.next() == Some(HEADING),
            "the file does not begin with \"{HEADING}\": {REMEDY}"
        );
        let covered = lines
            .next()
            .and_then(|line| line.strip_prefix(MACHINES))
            .unwrap_or_default();
        if let Some(machine) = machines(topology)
            .iter()
            .find(|&machine| !covered.split(' ').any(|known| known == machine))
        {
            bail!("they were not made for {machine}: remove the file, {REMEDY}");
        }
        if path.metadata()?.permissions().mode() & 0o077 != 0 {
            tracing::warn!(
                "other users can read {0}, and so join the cluster: run `chmod 600 {0}`",
                path.display()
            );
        }
        let blocks = text
            .split("-----BEGIN ")
            .skip(1)
            .filter(|block| block.contains("-----END "));
        let blocks: Vec<_> = blocks.map(|block| format!("-----BEGIN {block}")).collect();
        let Ok([authority, certificate, private]) = <[_; 3]>::try_from(blocks) else {
            bail!("the file is damaged: copy it again");
        };
        KeyPair::from_pem(&private).context("the file is damaged: copy it again")?;
        Ok(Self {
            authority,
            certificate,
            private,
        })
    }
}
