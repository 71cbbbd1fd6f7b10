test(
  'selftest',
  find_program('python3'),
  args: [files('selftest_test.py'), meson.project_build_root()],
  depends: [command_program, daemon_program],
  suite: 'crowded',
  timeout: 600,
)
