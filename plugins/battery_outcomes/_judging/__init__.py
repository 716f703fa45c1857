"""What the tests of whole records share: their base, counts, null distributions and wording."""
