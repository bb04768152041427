"""The bones of every avatar. At rest a person stands at the origin facing +y, limbs straight down."""

PELVIS, CHEST, HEAD = 0, 1, 2
UPPER_ARM, FOREARM, THIGH, CALF, FOOT, TOES = range(3, 9)
"""The left side's bones. The right side's follow, RIGHT further on."""
RIGHT = 6
BONES = 15

# A skeleton is an array of 3-vectors: each bone's joint at rest, then one row of measures.
MEASURES = BONES
ARM_SPREAD, HEEL_LENGTH, EYE_HEIGHT = range(3)
"""In that row: radians by which the arms must open to clear the hips, and two lengths in metres."""
