site_name: mesodpd
site_description: From chemistry to phase diagram and morphology by dissipative particle dynamics

# With these two, the built site can be read from disk and offline.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - choosing.md
  - Studies:
      - study-file.md
      - starts.md
      - running.md
      - report.md
      - clusters.md
      - files.md
      - lammps.md
      - extending.md
      - extending-studies.md
  - Interactions:
      - chi.md
      - solubility.md
      - fit.md
      - unifac.md
      - cluster-method.md
      - soft-colloids.md
      - tables.md
  - Measuring:
      - coexistence.md
      - precision.md
      - three-components.md
      - measured.md
      - measuring-chi.md
      - morphology.md
      - structure.md
      - chains.md
      - flow.md
      - forces.md
      - mechanics.md
      - reactions.md
  - Theory:
      - equations.md
      - theory.md
      - hnc.md
  - Reference:
      - validation/index.md
      - performance.md
      - api.md
      - architecture.md
