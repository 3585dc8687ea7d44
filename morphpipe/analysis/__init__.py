"""From images to findings: tables of objects, and the detection of dense regions."""
