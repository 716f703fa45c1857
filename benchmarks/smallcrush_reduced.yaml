summary: SmallCrush at a tenth of its size, with the same laws, for `battery calibrate`.
tests:
  - birthday_spacings:samples=5e5,divisions=2^25,dimension=2
  - collision:samples=5e5,divisions=2^14,dimension=2
  - gap:samples=2e4,skip_bits=22,low=0,high=0.00390625
  - poker:samples=4e4,skip_bits=24,divisions=64,length=64
  - coupon_collector:samples=5e4,skip_bits=26,divisions=16
  - max_of_t:samples=2e5,divisions=1e4,length=6
  - weight_distribution:samples=2e4,skip_bits=27,length=256,low=0,high=0.125
  - matrix_rank:samples=2000,skip_bits=20,take_bits=10,rows=60,columns=60
  - hamming_independence:samples=5e4,skip_bits=20,take_bits=10,length=300
  - random_walk:samples=1e5,take_bits=30,length=150
