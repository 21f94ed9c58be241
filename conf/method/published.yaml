_target_: scistree_bench.baselines.published.Published
folder: null
result: null # the folder has RESULT.nwk, RESULT_genotypes.tsv.gz, or both
