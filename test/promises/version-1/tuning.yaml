%YAML 1.1
---
version: 1
algorithms:
  - BlackLevel:
      blackLevel: 3840
  - Ccm:
      ccms:
        - ct: 5000
          ccm: [1.5, -0.25, -0.25, -0.25, 1.5, -0.25, 0, -0.5, 1.5]
