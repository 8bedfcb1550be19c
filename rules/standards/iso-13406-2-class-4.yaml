name: iso-13406-2-class-4
title: ISO 13406-2 pixel faults, class IV
extends: iso-13406-2-class-1

rules:
  lit_pixels:     {allowed: 50 per million pixels}
  dark_pixels:    {allowed: 150 per million pixels}
  stuck_dots:     {allowed: 500 per million pixels}
  pixel_clusters: {allowed: 5 per million pixels}
  dot_clusters:   {allowed: 50 per million pixels}
