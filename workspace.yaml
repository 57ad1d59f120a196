load_from:
  - python_module:
      module_name: aid_dagster.definitions
      location_name: aid
