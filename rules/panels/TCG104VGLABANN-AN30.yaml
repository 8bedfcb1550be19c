# Kyocera 10.4 inch TFT module
part: TCG104VGLABANN-AN30
pixels: 640 x 480
dot_pitch_mm: 0.11 x 0.33
active_area_mm: 211.2 x 158.4
stripes: RGB
mode: normally white

standard: kyocera-tft
standard_number: TQ3C-8EAF0-E2YAG35-00
inspect_within_months: 1 # of receipt
warranty_months: 12      # from shipment
warm_up_minutes: 5
manual_checks:
  - appearance matches the drawing

ratings: # at 25 degrees C, after the warm-up
  spot_mm: 6
  contrast: {min: 350, typical: 500}
  brightness_cd_m2: {min: 560, typical: 800}
  brightness_at: centre
  chromaticity:
    red: [0.605, 0.335]
    green: [0.340, 0.540]
    blue: [0.155, 0.105]
    white: [0.305, 0.315]
    tolerance: 0.05
