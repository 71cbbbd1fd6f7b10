custom_target(
  output: '71-plugbridge.rules',
  command: [generate, '@OUTPUT@'],
  install: true,
  install_dir: 'lib/udev/rules.d',
)
custom_target(
  output: 'org.plugbridge.plugbridge.metainfo.xml',
  command: [generate, '@OUTPUT@'],
  install: true,
  install_dir: get_option('datadir') / 'metainfo',
)

configure_file(
  input: 'plugbridge-is-disabled.in',
  output: 'plugbridge-is-disabled',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/udev',
  install_mode: 'rwxr-xr-x',
)

custom_target(
  output: 'load-v4l2loopback',
  command: [generate, '@OUTPUT@'],
  depend_files: files('load-v4l2loopback'),
  install: true,
  install_dir: helper_dir,
  install_mode: 'rwxr-xr-x',
)
configure_file(
  input: 'modprobe.conf.in',
  output: 'plugbridge.conf',
  configuration: {'helper_dir': helper_dir},
  install_dir: 'lib/modprobe.d',
)
