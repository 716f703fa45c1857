# Certify a generator: one suite on several seeds, under one false-alarm rate.
#
#   battery run certify.yaml                        as it is
#   battery run certify.yaml SOURCE                 your generator instead
#   battery run certify.yaml capture.bin --parts 4  disjoint parts of a file, for want of seeds
#   battery verify reports/FOLDER/report.html       check a certificate and run its tests again
#
# Each run writes its certificate to a new folder under reports/, unless you name one with -o.
generators:
  - pcg64
# A generator gets the suite quick, and a file the one that fits its size. For subtler flaws:
# suite: standard
also: [seeding]  # do nearby seeds give unrelated streams? A file skips this
seeds: 5     # drawn afresh, so that nobody chose them, and recorded in the report
alpha: 1e-6  # the chance that a flawless generator fails, over all seeds together
# What the certificate says of its subject. You may add any other key.
# about: {product: Acme RNG, version: 2.1, vendor: Acme Ltd, tester: Example Labs}
# sign: ~/.ssh/id_ed25519  # an SSH key, which protects the date and all else from changes
