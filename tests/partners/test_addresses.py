"""The check as a pure function. Its resolver is a table, and nothing here touches the network."""

from ipaddress import ip_address

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.addresses import AddressError, Allowance, checked_addresses
from extraboard.core.runtime.settings import Settings

PUBLIC = "100.128.0.1"


def check(url, allowed, *addresses):
    entries = [Allowance.parse(entry) for entry in allowed.split()]
    return [str(address) for address in checked_addresses(url, entries, lambda name: addresses)]


@pytest.mark.parametrize("allowed", ["", "other.test", "*.hooks.test", "10.0.0.0/8:8443"])
def test_what_no_entry_could_cover_is_refused_before_it_is_resolved(allowed):
    entries = [Allowance.parse(entry) for entry in allowed.split()]
    with pytest.raises(AddressError, match="EXTRABOARD_OUTBOUND_ALLOW"):
        checked_addresses("https://hooks.test/", entries, pytest.fail)


@pytest.mark.parametrize(
    ("url", "allowed", "address"),
    [
        ("https://hooks.test/a", "hooks.test", PUBLIC),
        ("https://HOOKS.test./a", "Hooks.Test:443", PUBLIC),
        ("https://a.b.hooks.test", "*.hooks.test", PUBLIC),
        ("https://any.test", "*:443", PUBLIC),
        ("http://inner.test:81", "10.2.0.0/16:81", "10.2.3.4"),
        ("http://inner.test:81", "[fd00::/8]:81", "fd00::1"),
        ("http://[fd00::1]", "fd00::1", "fd00::1"),
    ],
)
def test_an_allowed_url_gives_the_addresses_to_connect_to(url, allowed, address):
    assert check(url, allowed, address) == [address]


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.0.1", "100.64.0.1", "224.0.0.1"),
        *("::", "::1", "fe80::1", "fd00::1", "fec0::1", "ff0e::1"),
        *("::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "2002:a00:1::1"),
    ],
)
def test_a_name_never_opens_a_private_address_even_among_public_ones(address):
    with pytest.raises(AddressError):
        check("https://hooks.test", "* hooks.test", PUBLIC, address)
    with pytest.raises(AddressError):
        check(f"https://[{address}]" if ":" in address else f"https://{address}", "*")


def test_a_name_without_an_address_is_refused_like_a_private_one_and_no_secret_is_repeated():
    refusals = set()
    for addresses in ((), ("10.0.0.1",)):
        with pytest.raises(AddressError) as refusal:
            check("https://inner.test/hunter2?key=hunter2", "*", *addresses)
        refusals.add(str(refusal.value))
    assert len(refusals) == 1
    assert "hunter2" not in refusals.pop()


@pytest.mark.parametrize(
    "url",
    ["", "hooks.test", "file:///x", "ftp://a.test", "http://", "http://me:pw@a.test", "http://a:0", "http://a:99999"],
)
def test_a_url_of_the_wrong_form_is_refused(url):
    with pytest.raises(AddressError, match="The URL"):
        check(url, "*", PUBLIC)


@settings(derandomize=True, deadline=None)
@given(st.text(), st.lists(st.ip_addresses(network="10.0.0.0/14") | st.ip_addresses(), max_size=3))
def test_whatever_passes_lies_in_the_allowed_network(text, addresses):
    for url in (f"http://{text}", "http://a.test"):
        try:
            found = check(url, "10.2.0.0/16", *map(str, addresses))
        except AddressError:
            continue
        assert {ip_address(address).packed[:2] for address in found} == {bytes([10, 2])}


@pytest.mark.parametrize("text", ["10.0.0.1/8", "http://a.test", "a.test:0", "a*.test", "10.0.0", "a.test,,b.test"])
def test_a_wrong_entry_stops_the_start(text):
    with pytest.raises(InputError, match="EXTRABOARD_OUTBOUND_ALLOW is not valid"):
        Settings.from_environment({"EXTRABOARD_OUTBOUND_ALLOW": text})


def test_the_setting_is_a_list_and_allows_nothing_by_default():
    given = Settings.from_environment({"EXTRABOARD_OUTBOUND_ALLOW": "a.test, 10.0.0.0/8:81"}).outbound_allow
    assert (given, Settings().outbound_allow) == ((Allowance("a.test"), Allowance.parse("10.0.0.0/8:81")), ())
