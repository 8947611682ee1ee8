//! JSON Web Tokens by `jsonwebtoken`, with ring behind it: the crate's own back ends would bring a second
//! cryptographic library.

use jsonwebtoken::crypto::{CryptoProvider, JwtSigner, JwtVerifier, KeyUtils};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, TokenData, signature};
use ring::rand::SystemRandom;
use ring::signature::{
    ECDSA_P256_SHA256_FIXED, ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair,
    UnparsedPublicKey,
};
use serde_json::Value;

/// What stands before the PKCS#1 key in the PKCS#8 that `wakeline_certificates` gives for RSA.
const RSA_WRAPPING_BYTES: usize = 26;

static RING: CryptoProvider = CryptoProvider {
    signer_factory: |algorithm, key| {
        Ok(Box::new(Pair::read(*algorithm, key.as_bytes()).ok_or(ErrorKind::InvalidKeyFormat)?))
    },
    verifier_factory: |algorithm, key| match algorithm {
        Algorithm::ES256 => Ok(Box::new(Point(key.try_get_as_bytes()?.to_vec()))),
        _ => Err(ErrorKind::UnsupportedAlgorithm.into()),
    },
    key_utils: KeyUtils::new_unimplemented(),
};

/// A private key that is known to be usable.
pub struct Key {
    algorithm: Algorithm,
    key: EncodingKey,
    pub public: Vec<u8>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    Malformed,
    OtherAlgorithm,
    WrongSignature,
}

impl Key {
    pub fn es256(pkcs8: &[u8]) -> Option<Self> {
        Self::new(Algorithm::ES256, EncodingKey::from_ec_der(pkcs8))
    }

    pub fn rs256(pkcs8: &[u8]) -> Option<Self> {
        Self::new(Algorithm::RS256, EncodingKey::from_rsa_der(pkcs8.get(RSA_WRAPPING_BYTES..)?))
    }

    fn new(algorithm: Algorithm, key: EncodingKey) -> Option<Self> {
        let public = match Pair::read(algorithm, key.as_bytes())? {
            Pair::Ec(pair) => pair.public_key().as_ref().to_vec(),
            Pair::Rsa(pair) => pair.public_key().as_ref().to_vec(),
        };
        Some(Self { algorithm, key, public })
    }

    pub fn sign(&self, key_id: Option<&str>, claims: &Value) -> Option<String> {
        install();
        let mut header = Header { kid: key_id.map(Into::into), ..Header::new(self.algorithm) };
        if self.algorithm == Algorithm::ES256 && key_id.is_some() {
            // APNs documents `alg` and `kid` alone.
            header.typ = None;
        }
        jsonwebtoken::encode(&header, claims, &self.key).ok()
    }
}

/// Gives the claims of a token that this P-256 point has signed. What they say is for the caller to judge.
pub fn verify_es256(token: &str, point: &[u8]) -> Result<Value, Refusal> {
    install();
    let (signed, signature) = token.rsplit_once('.').ok_or(Refusal::Malformed)?;
    // Some senders pad the parts, and sign them so.
    let unpadded = token.split('.').map(|part| part.trim_end_matches('=')).collect::<Vec<_>>().join(".");
    let TokenData { header, claims } =
        jsonwebtoken::dangerous::insecure_decode(unpadded).map_err(|_| Refusal::Malformed)?;
    if header.alg != Algorithm::ES256 {
        return Err(Refusal::OtherAlgorithm);
    }
    let key = DecodingKey::from_ec_der(point);
    match jsonwebtoken::crypto::verify(signature.trim_end_matches('='), signed.as_bytes(), &key, Algorithm::ES256) {
        Ok(true) => Ok(claims),
        Ok(false) => Err(Refusal::WrongSignature),
        Err(_) => Err(Refusal::Malformed),
    }
}

/// A program that embeds the server may have installed its own, which serves as well.
fn install() {
    let _ = RING.install_default();
}

enum Pair {
    Ec(EcdsaKeyPair),
    Rsa(RsaKeyPair),
}

impl Pair {
    fn read(algorithm: Algorithm, der: &[u8]) -> Option<Self> {
        match algorithm {
            Algorithm::ES256 => {
                EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, der, &SystemRandom::new()).ok().map(Self::Ec)
            }
            Algorithm::RS256 => RsaKeyPair::from_der(der).ok().map(Self::Rsa),
            _ => None,
        }
    }
}

impl signature::Signer<Vec<u8>> for Pair {
    fn try_sign(&self, message: &[u8]) -> Result<Vec<u8>, signature::Error> {
        let signed = match self {
            Self::Ec(pair) => pair.sign(&SystemRandom::new(), message).map(|signature| signature.as_ref().to_vec()),
            Self::Rsa(pair) => {
                let mut signature = vec![0; pair.public().modulus_len()];
                pair.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message, &mut signature).map(|()| signature)
            }
        };
        signed.map_err(|_| signature::Error::new())
    }
}

impl JwtSigner for Pair {
    fn algorithm(&self) -> Algorithm {
        if matches!(self, Self::Ec(_)) { Algorithm::ES256 } else { Algorithm::RS256 }
    }
}

struct Point(Vec<u8>);

impl signature::Verifier<Vec<u8>> for Point {
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> Result<(), signature::Error> {
        UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, &self.0)
            .verify(message, signature)
            .map_err(|_| signature::Error::new())
    }
}

impl JwtVerifier for Point {
    fn algorithm(&self) -> Algorithm {
        Algorithm::ES256
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::relay::SigningKey;
    use base64::prelude::{BASE64_URL_SAFE, Engine};
    use serde_json::json;
    use signature::Signer;

    #[test]
    fn padding_and_unknown_header_fields_are_taken_and_other_algorithms_are_not() {
        let pkcs8 = SigningKey::generate().0;
        let (pair, key) = (Pair::read(Algorithm::ES256, &pkcs8).unwrap(), Key::es256(&pkcs8).unwrap());
        let verify = |header: Value| {
            let signed = [header.to_string(), r#"{"a":1}"#.into()].map(|part| BASE64_URL_SAFE.encode(part)).join(".");
            verify_es256(&format!("{signed}.{}", BASE64_URL_SAFE.encode(pair.sign(signed.as_bytes()))), &key.public)
        };
        assert_eq!(verify(json!({"alg": "ES256", "version": 1})), Ok(json!({"a": 1})));
        assert_eq!(verify(json!({"alg": "HS256"})), Err(Refusal::OtherAlgorithm));
        assert_eq!(verify(json!({"alg": "none"})), Err(Refusal::Malformed));
    }
}
