import base64
import hmac
import json
import time

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.settings import Settings
from extraboard.gateway.oidc import Issuer, TokenError
from tests.gateway.issuer import DISCOVERY, mock_issuer
from tests.gateway.premises import DAY, REPORT, bearer, premises


@pytest.fixture
def issuer():
    with mock_issuer() as issuer:
        issuer.now = 0
        yield issuer


def trusting(issuer, **settings):
    return Issuer(Settings(oidc_issuer=issuer.url, oidc_audience="extraboard", **settings), lambda: issuer.now)


def forged(header, claims, secret=b""):
    def packed(content):
        return base64.urlsafe_b64encode(content).rstrip(b"=")

    signed = b".".join(packed(json.dumps(part).encode()) for part in (header, claims))
    return (signed + b"." + (packed(hmac.digest(secret, signed, "sha256")) if secret else b"")).decode()


def test_a_token_does_what_its_claims_allow_and_is_audited(issuer, tmp_path):
    with premises(tmp_path, oidc_issuer=issuer.url, oidc_audience="extraboard") as site:
        token = issuer.token()
        caller = site.whoami(token).json()
        assert (caller["agency"], caller["id"], caller["scopes"]) == ("metro", "oidc:u17", ["dispatch", "read"])
        assert site.post(f"{DAY}/disruptions", json=REPORT, headers=bearer(token)).status_code == 202
        assert site.get("audit", headers=bearer(token)).status_code == 403
        assert site.get(site.at("rival", f"{DAY}/jobs"), headers=bearer(token)).status_code == 403
        assert site.whoami(issuer.token(aud="another")).status_code == 401
        admin = bearer(issuer.token(scope="admin read"))
        entry = site.get("audit", headers=admin).json()["entries"][0]
        assert (entry["actor"], entry["actor_name"], entry["action"]) == ("oidc:u17", "Night desk", "report")
        made = site.post("keys", json={"scopes": ["read"]}, headers=admin).json()
        assert (made["expires_at"], site.whoami(made["key"]).status_code) == (None, 200)
    assert issuer.asked == [DISCOVERY, "/keys"]


def test_a_wrong_token_is_refused_with_the_reason(issuer):
    trust, now = trusting(issuer), int(time.time())
    public = issuer.keys["rsa"][1].public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    head, _, signature = issuer.token().split(".")
    issuer.add_key("ec")
    wrong = [
        ("expired", issuer.token(exp=now - 60)),
        ("not yet valid", issuer.token(nbf=now + 600)),
        ("audience", issuer.token(aud="another")),
        ("issuer", issuer.token(iss=f"{issuer.url}/other")),
        *((f"lacks the claim '{name}'", issuer.token(**{name: None})) for name in ("exp", "aud", "iss", "sub")),
        *(("one agency", issuer.token(agency=value)) for value in (None, "", "a/b", ["metro", "rival"], 7)),
        ("subject", issuer.token(sub="a\nb")),
        ("expiry", issuer.token(exp=10**18)),
        ("algorithm", forged({"alg": "none", "kid": "rsa"}, issuer.claims())),
        ("algorithm", forged({"alg": "HS256", "kid": "rsa"}, issuer.claims(), public)),
        ("algorithm", forged({"alg": ["RS256"]}, issuer.claims())),
        ("signature", f"{head}.{issuer.token(scope='admin').split('.')[1]}.{signature}"),
        ("signature", issuer.token("ec", named="rsa")),
        ("issuer's keys", issuer.token("ec", named="other")),
        *(("malformed", text) for text in ("a.b.c", "..", "é.é", forged([], {}))),
    ]
    for reason, token in wrong:
        with pytest.raises(TokenError, match=reason):
            trust.caller(token)


def test_the_claims_can_be_named_nested_and_prefixed(issuer):
    names = {"oidc_agency_claim": "https://example.org/agency", "oidc_scopes_claim": "realm_access.roles"}
    claims = {"https://example.org/agency": ["rival"], "realm_access": {"roles": ["xb:plan", "admin", {}]}}
    caller = trusting(issuer, **names, oidc_scope_prefix="xb:").caller(issuer.token(**claims))
    assert (caller.agency, caller.scopes) == ("rival", ("plan",))


def test_keys_roll_over_and_unknown_ones_cannot_hammer_the_issuer(issuer):
    trust, old = trusting(issuer), issuer.token()
    assert trust.caller(old)
    issuer.add_key("new")
    for _ in range(5):
        with pytest.raises(TokenError):
            trust.caller(issuer.token("new"))
    assert len(issuer.asked) == 2
    issuer.now += 5
    assert trust.caller(issuer.token("new"))
    del issuer.keys["rsa"]
    assert trust.caller(old)
    issuer.now += 301
    with pytest.raises(TokenError, match="issuer's keys"):
        trust.caller(old)


def test_while_the_issuer_is_down_its_keys_serve_for_some_hours(issuer):
    trust, token = trusting(issuer), issuer.token()
    assert trust.caller(token)
    issuer.is_down, issuer.now = True, 3600
    assert trust.caller(token)
    issuer.now = 7 * 3600
    with pytest.raises(UnavailableError):
        trust.caller(token)
    issuer.is_down, issuer.now = False, issuer.now + 5
    assert trust.caller(token)


@pytest.mark.parametrize("change", [{"issuer": "https://example.org"}, {"jwks_uri": "file:///keys"}, {"jwks_uri": 1}])
def test_a_discovery_document_that_is_wrong_is_not_followed(issuer, change):
    issuer.discovery |= change
    with pytest.raises(UnavailableError):
        trusting(issuer).caller(issuer.token())
    assert issuer.asked == [DISCOVERY]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"ISSUER": "https://example.org"}, "needs EXTRABOARD_OIDC_AUDIENCE"),
        ({"SCOPES_CLAIM": "roles"}, "needs EXTRABOARD_OIDC_ISSUER"),
        ({"ISSUER": "http://example.org", "AUDIENCE": "a"}, "https"),
    ],
)
def test_half_a_setting_or_an_issuer_without_tls_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        Settings.from_environment({f"EXTRABOARD_OIDC_{name}": value for name, value in given.items()})
