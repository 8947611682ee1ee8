//! Private keys in PKCS#1, SEC1 and PKCS#8, turned into the one form that TLS libraries all take.

use crate::Certificate;
use crate::ber::{BITS, FIELD_0, FIELD_1, INTEGER, NULL, OCTETS, OID, SEQUENCE, Value, encode};
use crate::error::{Error, Fault, Result, damaged};
use ring::rand::SystemRandom;
use ring::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RsaKeyPair};

const RSA: &[u8] = b"\x2A\x86\x48\x86\xF7\x0D\x01\x01\x01";
const EC: &[u8] = b"\x2A\x86\x48\xCE\x3D\x02\x01";
const P256: &[u8] = b"\x2A\x86\x48\xCE\x3D\x03\x01\x07";
const P384: &[u8] = b"\x2B\x81\x04\x00\x22";
const ED25519: &[u8] = b"\x2B\x65\x70";

pub enum Key {
    /// RSA or Ed25519, whose public half can be worked out.
    Whole { pkcs8: Vec<u8>, public: Vec<u8> },
    /// Java leaves the public half out and `ring` insists on it, so a certificate's is taken where there is one.
    Ec { scalar: Vec<u8>, public: Vec<u8> },
    /// Only an error if no other key will do.
    Unusable(Error),
}

impl Key {
    pub fn parse(key: Value<'_>) -> Result<Self> {
        match key.children()?[..] {
            [_, algorithm @ Value { tag: SEQUENCE, .. }, inner, ..] => {
                let (algorithm, inner) = (algorithm.children()?, inner.octets()?);
                let kind = algorithm.first().ok_or_else(damaged)?;
                match kind.content {
                    RSA => Ok(Self::rsa(&inner)),
                    EC => Self::ec(Value::only(&inner)?, algorithm.get(1).copied()),
                    ED25519 => Self::ed25519(Value::only(&inner)?),
                    _ => Ok(unusable(&name(*kind)?)),
                }
            }
            [_, Value { tag: OCTETS, .. }, ref rest @ ..] => {
                Self::ec(key, rest.iter().find(|field| field.tag == FIELD_0).map(|field| field.inner()).transpose()?)
            }
            [_, _, _, _, _, _] => Ok(unusable("DSA")),
            _ => Ok(Self::rsa(key.whole)),
        }
    }

    fn rsa(pkcs1: &[u8]) -> Self {
        match RsaKeyPair::from_der(pkcs1) {
            Ok(pair) => {
                let pkcs8 = pkcs8(&[&encode(OID, &[RSA]), &encode(NULL, &[])], pkcs1);
                Self::Whole { pkcs8, public: pair.public_key().as_ref().to_vec() }
            }
            Err(reason) => match Value::only(pkcs1).and_then(Value::fields) {
                Ok([_, modulus]) => {
                    let bytes = modulus.content.iter().skip_while(|byte| **byte == 0).count();
                    unusable(&format!("RSA of {} bits, refused as {reason}", bytes * 8))
                }
                Err(error) => Self::Unusable(error),
            },
        }
    }

    fn ec(sec1: Value<'_>, curve: Option<Value<'_>>) -> Result<Self> {
        match curve {
            Some(curve) if curve.tag == OID && ![P256, P384].contains(&curve.content) => Ok(unusable(&name(curve)?)),
            _ => {
                // Some writers drop leading zeros, and some add one.
                let scalar = sec1.fields::<2>()?[1].octets()?.into_iter().skip_while(|byte| *byte == 0).collect();
                let bits = sec1.children()?.into_iter().find(|field| field.tag == FIELD_1).map(Value::inner);
                let public = bits.and_then(Result::ok).and_then(|bits| bits.content.get(1..)).unwrap_or_default();
                Ok(Self::Ec { scalar, public: public.to_vec() })
            }
        }
    }

    fn ed25519(seed: Value<'_>) -> Result<Self> {
        let public =
            Ed25519KeyPair::from_seed_unchecked(seed.content).map_err(|_| damaged())?.public_key().as_ref().to_vec();
        Ok(Self::Whole { pkcs8: pkcs8(&[&encode(OID, &[ED25519])], &encode(OCTETS, &[seed.content])), public })
    }

    /// The key in PKCS#8, if it is the certificate's.
    pub fn for_certificate(&self, certificate: &Certificate) -> Option<Vec<u8>> {
        self.with_public_half(&certificate.public_key)
    }

    /// The key in PKCS#8.
    pub fn alone(&self) -> Result<Vec<u8>> {
        match self {
            Self::Whole { public, .. } | Self::Ec { public, .. } => self.with_public_half(public).ok_or_else(|| {
                Fault::Unsupported.because("the private key lacks its public half; openssl pkey adds it")
            }),
            Self::Unusable(error) => Err(error.clone()),
        }
    }

    fn with_public_half(&self, point: &[u8]) -> Option<Vec<u8>> {
        match self {
            Self::Whole { pkcs8, public } => (public == point).then(|| pkcs8.clone()),
            Self::Ec { scalar, .. } => {
                let (curve, algorithm) = match point.len() {
                    65 => (P256, &signature::ECDSA_P256_SHA256_ASN1_SIGNING),
                    97 => (P384, &signature::ECDSA_P384_SHA384_ASN1_SIGNING),
                    _ => return None,
                };
                let scalar = [&vec![0; (point.len() / 2).checked_sub(scalar.len())?], &scalar[..]].concat();
                EcdsaKeyPair::from_private_key_and_public_key(algorithm, &scalar, point, &SystemRandom::new()).ok()?;
                let public = encode(FIELD_1, &[&encode(BITS, &[&[0], point])]);
                let sec1 = encode(SEQUENCE, &[&[INTEGER, 1, 1], &encode(OCTETS, &[&scalar]), &public]);
                Some(pkcs8(&[&encode(OID, &[EC]), &encode(OID, &[curve])], &sec1))
            }
            Self::Unusable(_) => None,
        }
    }
}

fn pkcs8(algorithm: &[&[u8]], key: &[u8]) -> Vec<u8> {
    encode(SEQUENCE, &[&[INTEGER, 1, 0], &encode(SEQUENCE, algorithm), &encode(OCTETS, &[key])])
}

fn name(kind: Value<'_>) -> Result<String> {
    let oid = kind.oid()?;
    let name = match oid.as_str() {
        "1.3.132.0.35" => "P-521",
        "1.3.132.0.10" => "secp256k1",
        "1.2.156.10197.1.301" => "SM2",
        "1.3.101.113" => "Ed448",
        "1.2.840.10040.4.1" => "DSA",
        "1.2.840.113549.1.1.10" => "RSA-PSS",
        other => other,
    };
    Ok(name.to_owned())
}

fn unusable(kind: &str) -> Key {
    let usable = "RSA of 2048 to 4096 bits, P-256, P-384 or Ed25519";
    Key::Unusable(Fault::Unsupported.because(format!("the private key is {kind}; it must be {usable}")))
}
