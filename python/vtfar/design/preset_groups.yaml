# The order and the headings of the presets, in `vtfar presets` and in GRC.
Basic: [identity, rayleigh, rician, echo]
LTE: [EPA, EVA, ETU]
5G: [TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, TDLA30, TDLB100, TDLC60, TDLC300, TDLD30]
5G with angles: [CDL-A, CDL-B, CDL-C, CDL-D, CDL-E]
Satellite: [NTN-TDL-A, NTN-TDL-B, NTN-TDL-C, NTN-TDL-D, NTN-TDLA100, NTN-TDLC5]
Train: [high-speed-train, high-speed-train-bs1, high-speed-train-bs3, HST-SFN-LTE, HST-DPS-NR]
2G and 3G: [COST207-RA6, COST207-TU12, COST207-BU12, COST207-HT12, ITU-Pedestrian-A,
  ITU-Pedestrian-B, ITU-Vehicular-A, ITU-Vehicular-B, ITU-Indoor-A, ITU-Indoor-B, birth-death]
GSM and TETRA: [GSM-TU6, GSM-TU12, GSM-HT6, GSM-HT12, GSM-EQ6, TETRA-TU]
Wi-Fi: [TGn-B, TGn-C, TGn-D, TGn-E, TGn-F]
Vehicles: [v2v-rural-los, v2v-urban-approaching-los, v2v-street-crossing-nlos, v2v-highway-los,
  v2v-highway-nlos]
Shortwave: [hf-low-quiet, hf-low-moderate, hf-low-disturbed, hf-mid-quiet, hf-mid-moderate,
  hf-mid-disturbed, hf-mid-disturbed-nvis, hf-high-quiet, hf-high-moderate, hf-high-disturbed, mpd,
  CCIR-flutter]
Broadcasting: [DVB-T-F1, DVB-T-P1, Brazil-A, Brazil-B, Brazil-D, Brazil-E, DRM-2, DRM-3, DRM-4,
  DRM-5, DRM-6]
Illustrations: [u-turn, street-corner, vehicles-passing, tunnel]
