# Kyocera 8.4 inch TFT module
part: TCG084SVLBADNN-AN30
pixels: 800 x 600
dot_pitch_mm: 0.071 x 0.213
active_area_mm: 170.4 x 127.8
stripes: RGB
mode: normally white

standard: kyocera-tft
standard_number: TQ3C-8EAF0-E2YAF128-00
inspect_within_months: 1 # of receipt
warranty_months: 12      # from shipment
warm_up_minutes: 5
manual_checks:
  - appearance matches the drawing

ratings: # at 25 degrees C, after the warm-up
  spot_mm: 6
  contrast: {min: 560, typical: 800}
  brightness_cd_m2: {min: 525, typical: 750}
  brightness_at: centre
  chromaticity:
    red: [0.590, 0.340]
    green: [0.325, 0.570]
    blue: [0.155, 0.125]
    white: [0.300, 0.325]
    tolerance: 0.05
