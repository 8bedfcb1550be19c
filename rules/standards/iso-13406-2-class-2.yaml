name: iso-13406-2-class-2
title: ISO 13406-2 pixel faults, class II
extends: iso-13406-2-class-1

rules:
  lit_pixels:     {allowed: 2 per million pixels}
  dark_pixels:    {allowed: 2 per million pixels}
  stuck_dots:     {allowed: 5 per million pixels}
  pixel_clusters: {allowed: 0}
  dot_clusters:   {allowed: 2 per million pixels}
