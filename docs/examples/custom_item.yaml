format: 1
title: Compression of a large signal
steps:
  - id: compression
    with: {small: 1 mVpp, large: 8 mVpp}
    limits: {compression: 2 %}
