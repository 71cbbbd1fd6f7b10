test_programs += [['base', files('data_test.cpp', 'threads_test.cpp'), [base]]]
