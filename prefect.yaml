# STORMLINE_PROJECT=/path/to/project prefect deploy --all
# The zone and the times come from that project's stormline.toml. See docs/operations.md.
name: stormline

build:
  - stormline.flows.deployment_values:
      id: project

# The flows come from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ project.folder }}"

deployments:
  - name: nightly
    entrypoint: stormline.flows.nightly
    parameters:
      project: "{{ project.folder }}"
    schedules:
      - cron: "{{ project.nightly }}" # 0 2 * * * unless set under [schedule]
        timezone: "{{ project.timezone }}"
    concurrency_limit: 1
    work_pool:
      name: stormline

  - name: annual
    entrypoint: stormline.flows.annual_report
    parameters:
      project: "{{ project.folder }}"
    schedules:
      - cron: "{{ project.annual }}" # 0 6 15 1 * unless set under [schedule]
        timezone: "{{ project.timezone }}"
    concurrency_limit: 1
    work_pool:
      name: stormline
