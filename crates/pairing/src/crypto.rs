//! Keys, topics, envelopes and the relay's token.

use base64ct::{Base64, Base64UrlUnpadded, Encoding};
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, aead::Aead};
use ed25519_dalek::{Signer, SigningKey};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::hex;
use sha2::{Digest, Sha256};

pub(crate) type Key = [u8; 32];

const TOKEN_SECONDS: u64 = 86_400;

/// Lower case, with no `0x`.
pub(crate) fn to_hex(bytes: &[u8]) -> String {
    hex::encode(bytes).get(2..).unwrap_or_default().into()
}

pub(crate) fn key_in(json: &Value) -> Option<Key> {
    hex::decode(&format!("0x{}", json.text()?))?.try_into().ok()
}

pub(crate) fn topic(key: &Key) -> String {
    to_hex(&Sha256::digest(key))
}

pub(crate) fn public_key(secret: Key) -> Key {
    x25519_dalek::x25519(secret, x25519_dalek::X25519_BASEPOINT_BYTES)
}

/// `None` for a peer's key that would force a known secret.
pub(crate) fn session_key(secret: Key, peer: Key) -> Option<Key> {
    let (shared, mut key) = (Some(x25519_dalek::x25519(secret, peer)).filter(|shared| *shared != [0; 32])?, [0; 32]);
    hkdf::Hkdf::<Sha256>::new(None, &shared).expand(&[], &mut key).ok()?;
    Some(key)
}

pub(crate) fn seal(key: &Key, nonce: [u8; 12], message: &Value) -> String {
    let sealed =
        ChaCha20Poly1305::new(key.into()).encrypt(&nonce.into(), json::write(message).as_bytes()).unwrap_or_default();
    Base64::encode_string(&[&[0][..], &nonce, &sealed].concat())
}

pub(crate) fn open(key: &Key, envelope: &str) -> Option<Value> {
    let bytes = Base64::decode_vec(envelope).ok()?;
    let (nonce, sealed) = bytes.strip_prefix(&[0])?.split_first_chunk::<12>()?;
    json::parse(&ChaCha20Poly1305::new(key.into()).decrypt(nonce.into(), sealed).ok()?).ok()
}

/// A JWT that names this client's mailbox. `now` is in Unix seconds.
pub(crate) fn relay_token(identity: &Key, subject: &Key, relay: &str, now: u64) -> String {
    let key = SigningKey::from_bytes(identity);
    let name = bs58::encode([&[0xED, 0x01][..], key.verifying_key().as_bytes()].concat()).into_vec();
    let claims = json!({
        "iss": "did:key:z".chars().chain(name.into_iter().map(char::from)).collect::<String>(),
        "sub": to_hex(subject),
        "aud": relay,
        "iat": now,
        "exp": (now + TOKEN_SECONDS),
        "act": "client_auth",
    });
    let part = Base64UrlUnpadded::encode_string;
    let signed = [part(br#"{"alg":"EdDSA","typ":"JWT"}"#), part(json::write(&claims).as_bytes())].join(".");
    format!("{signed}.{}", part(&key.sign(signed.as_bytes()).to_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(hex: &str) -> Key {
        key_in(&hex.into()).unwrap()
    }

    #[test]
    fn a_public_key_is_rfc_7748s() {
        let public = public_key(key("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a"));
        assert_eq!(public, key("8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a"));
    }

    #[test]
    fn the_session_key_and_its_envelope_are_those_of_walletconnects_own_tests() {
        let secret = key("1fb63fca5c6ac731246f2f069d3bc2454345d5208254aa8ea7bffc6d110c8862");
        let agreed =
            session_key(secret, key("590c2c627be7af08597091ff80dd41f7fa28acd10ef7191d7e830e116d3a186a")).unwrap();
        assert_eq!(agreed, key("0653ca620c7b4990392e1c53c4a51c14a2840cd20f0f1524cf435b17b6fe988c"));
        let message = json::parse(br#"{"id":1,"jsonrpc":"2.0","method":"test_method","params":{}}"#).unwrap();
        let envelope = "AHF3ZWNmYWFzZGFkc3paHoQ96/mLAdanVxi17icRXq+jyrqXA8ocVgGmryQZBFMg+uwgc8yLa43EOeY+IWEv84g8hn4L3Ncsgz6397sgNKnsNcL7A9k3Mg==";
        assert_eq!(seal(&agreed, *b"qwecfaasdads", &message), envelope);
        assert_eq!(open(&agreed, envelope), Some(message));
        for spoilt in [envelope.replace("HoQ9", "HoQ8"), envelope.replacen("AH", "AX", 1), "AA==".into()] {
            assert_eq!(open(&agreed, &spoilt), None);
        }
        assert_eq!(session_key(secret, [0; 32]), None);
    }

    #[test]
    fn the_token_names_the_key_as_the_spec_does() {
        let seed = key("58e0254c211b858ef7896b00e3f36beeb13d568d47c6031c4218b87718061295");
        let token = relay_token(&seed, &[0; 32], "wss://relay.example", 1_656_910_097);
        let (signed, signature) = token.rsplit_once('.').unwrap();
        let claims = json::parse(&Base64UrlUnpadded::decode_vec(signed.split_once('.').unwrap().1).unwrap()).unwrap();
        assert_eq!(claims.at("iss").text(), Some("did:key:z6MkodHZwneVRShtaLf8JKYkxpDGp1vGZnpGmdBpX8M2exxH"));
        let signature =
            ed25519_dalek::Signature::from_slice(&Base64UrlUnpadded::decode_vec(signature).unwrap()).unwrap();
        assert!(SigningKey::from_bytes(&seed).verify_strict(signed.as_bytes(), &signature).is_ok());
    }
}
