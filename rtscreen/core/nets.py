"""The 10-05 names of the sensors E1, E2, … of EGI's HydroCel geodesic nets.

The sensors that are commonly taken for the 10-20 electrodes, Oz and the mastoids have those names. They anchor a
smooth map from the net's own coordinates (MNE's GSN-HydroCel montages) to the sphere of ``positions``. Each other
sensor has a 10-05 name within 7° of its place there, by the assignment with the least squared distance that
favours 10-10 names. Sensors with none, on the face and neck, are "-".
"""

import re
from collections.abc import Sequence

_NAMES = {
    32: "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Nz Pz Oz - - - - - - Fpz FCz - - AFF9 AFF10",
    64: "AFF10h AF4 F2 FCz Fp2 Fz FC1 AFz F1 Fp1 AF3 F3 F5 FFC5h FC3 C1 AFF9h F7 FC5 C3 CP1 CCP5h FT9 T7 "
    "CCP5 CP5h P5 P3 M1 P7 PPO3h P9 PO1 Pz O1 POz Oz PO2 O2 PPO4h CP2 P4 P10 P8 P6 CP6h M2 CCP6 CCP6h "
    "C4 C2 T8 FC4 FC2 FT10 FC6 FFC6h F8 F6 F4 AFF10 - - AFF9",
    128: "AFF10h AF8 AF4 F2 FFC2h FCz FCC1h AFp10h Fp2 AF2 Fz FFC1h FC1 NFp2h Fpz AFz Nz AF1 F1 FFC3h NFp1h "
    "Fp1 AF3 F3 AFp9h AF7 F5 FFC5h FC3 C1 CCP1h AFF9h F7 FC5 FCC5h C3 CP1 F9 FT7 FTT7h CCP5h CP3 - FT9 "
    "T7 CCP5 CP5h - - TP7 P5 P3 CPP3h CP1h CPz - M1 P7 PPO5h PPO3h P1 Pz - P9 PO7 PO3 PPO1 - PO9 O1 PO1 "
    "PPOz - I1h Oz PO2 PPO2 P2 CP2h CCP2h - I2h O2 PO4 PPO4h CPP4h CP2 - PO10 PO8 PPO6h P4 CP4 - P10 P8 "
    "P6 CP6h - M2 TP8 CCP6 CCP6h C4 C2 FCC2h - T8 FTT8h FCC6h FC4 FC2 - FT10 FT8 FC6 FFC6h FFC4h - - "
    "F10 F8 F6 F4 AFF10 - - AFF9",
    256: "F10h F8 AFF6 AFF4 F2 FFC2 FFC2h FCz FCC1h AFF10h AF6 AF4 AFF2 F2h FFCz FFC1h FC1h Fp2 AFp4h AF2 Fz "
    "F1h FFC1 FC1 AFp2 AFz AF1 AFF1 F1 FFC3h Fpz AFp1 AFp3h AF3 AFF3 F3 Fp1 AF5 AFF5 F5 FFC5h FC3 FCC3h "
    "C1 C1h AFF9h F7 FFT7h FC5 FC5h FCC3 C3h CCP1 F9h FFT7 FT7h FCC5 FCC5h C3 CCP3h FT9h FTT7 FTT7h C5 "
    "C5h CCP3 FTT9 FTT9h T7 TTP7h CCP5 CP5h - TTP7 TP7h CP5 CPP5h CPP3 CP1 CP1h CCPz - TP9h TP7 TPP7h "
    "P5 P3 CPP3h CPP1h CPz - - TPP9 M1 P9h P7 PPO7h PPO5h PPO3h P1 Pz - - P9 PPO9 PPO9h PO7 PO5 PO3 "
    "PPO1h - - PO9 PO9h POO9h O1 POO3h PO1 POz - - POO9 OI1 OI1h O1h Oz PO2 PPO2h P2 CPP2h CP2h C2h - - "
    "I1 I1h OIz O2h POO4h PO4 PPO4h CPP4h CP2 CCP2 - - Iz I2h OI2h O2 PO6 PPO6h P4 CPP4 CCP4h - I2 OI2 "
    "POO10h PO8 PPO8h P6 CPP6h CCP4 - - POO10 PO10h PPO10h P8 TPP8h CP6 CP6h - - PO10 PPO10 P10h TP8 "
    "TP8h CCP6 C6h C4 C4h C2 FCC2h - - P10 M2 TP10h TTP8 TTP8h C6 FCC6h FCC4 FCC4h FC2h - - TPP10 T8 "
    "FTT8h FCC6 FC6h FC4 FC2 - - FTT10h FTT8 FT8h FC6 FFC6h FFC4h - - - FTT10 FT10h FFT8 FFT8h F6 F4 "
    "FT10 FFT10 - - - - - - - - - - - - - - - - - - - - - - - - - FFT9 FT9 - - -",
}
_SENSOR = re.compile(r"E(\d{1,3})(-\w+)?", re.IGNORECASE)
_VERTEX = ("vref", "vertex reference", "cz")


def net_names(labels: Sequence[str]) -> dict[int, str]:
    """By row, the names of the sensors of a net, with Cz for its reference; empty if the labels are no net's.

    Other makers number their inputs E1 to E32 or E64 too, so those sizes need the vertex as evidence.
    """
    numbers = {row: int(match[1]) for row, label in enumerate(labels) if (match := _SENSOR.fullmatch(label))}
    highest = max(numbers.values(), default=0)
    size = next((size for size in _NAMES if 0.85 * size < highest <= size + 1), 0)
    if not size or len(numbers) < 0.65 * size or 0 in numbers.values():
        return {}
    vertex = {row: "Cz" for row, label in enumerate(labels) if label.lower() in _VERTEX}
    if size < 128 and not (vertex or highest > size or against_vertex(labels)):
        return {}
    names = [*_NAMES[size].split(), "Cz"]
    return {row: names[at - 1].replace("-", f"E{at}") for row, at in numbers.items()} | vertex


def against_vertex(labels: Sequence[str]) -> bool:
    """Whether labels such as "E1-VREF" name the vertex as the reference."""
    return any(
        match[2][1:].lower() in _VERTEX for match in map(_SENSOR.fullmatch, labels) if match and match[2]
    )


def net_labels() -> dict[str, str]:
    """The labels of each net for ``--channels``, with and without the vertex as its last channel."""
    plain = {size: [f"E{at}" for at in range(1, size + 1)] for size in _NAMES}
    return {f"egi{size + 1}": " ".join([*labels, "VREF"]) for size, labels in plain.items()} | {
        f"egi{size}": " ".join(label + "-VREF" * (size < 128) for label in labels)
        for size, labels in plain.items()
    }
