from tests.compatibility.public_names import current, released


def test_every_released_name_is_still_there():
    assert released()
    assert sorted(released() - current()) == []
