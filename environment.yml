# conda env create -f environment.yml, from the top of a checkout. Unlike `make`, this installs CmdStan.
# The versions are those of pyproject.toml, and a test keeps the two in step.
name: underfive
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - cmdstan>=2.36
  - make
  - arviz>=0.23
  - cmdstanpy>=1.3
  - filelock>=3.16
  - geopandas>=1.0
  - h5netcdf>=1.6
  - h5py>=3.11
  - ipykernel>=6.29
  - jinja2>=3.1
  - libpysal>=4.12
  - lifelines>=0.30.3
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2,<3
  - platformdirs>=4
  - psutil>=6
  - pillow>=10
  - pyarrow>=17
  - pydantic>=2.9
  - pyreadstat>=1.3
  - python-calamine>=0.3
  - python-docx>=1.1
  - pyyaml>=6
  - rich>=13
  - scipy>=1.14
  - snakemake-minimal>=9.27,<10
  - statsmodels>=0.14.4
  - threadpoolctl>=3.5
  - typer>=0.15
  - pip
  - pip:
      - snakemake-executor-plugin-slurm>=2.8; sys_platform == 'linux'
      - stanli==0.24.0
      - --editable .
