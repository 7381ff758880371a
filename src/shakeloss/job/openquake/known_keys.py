"""The keys of a job.ini that are not translated, by what leaving them out does."""

# They steer how OpenQuake stores its results and shares out its work, or ask for what we give.
HARMLESS = frozenset(
    """
    export_dir exports concurrent_tasks avg_losses cache collect_rlzs mean mean_hazard_curves
    hazard_maps uniform_hazard_spectra ground_motion_fields gmf_max_gb max_data_transfer
    max_sites_disagg max_sites_correl max_weight max_potential_paths max_aggregations max_gmvs_chunk
    assets_per_site_limit cholesky_limit split_sources split_time split_by_gsim tiling strict siteid
    minimum_engine_version local_timestamp ignore_encoding_errors sampling_method oversampling
    aggregate_exposure correlation_cutoff optimize_same_id_sources aggregate_loss_curves_types
    compare_with_classical custom_site_id
    """.split()  # noqa: SIM905
)
# They ask for further tables, and change none of the others.
OUTPUTS = frozenset(
    """
    individual_rlzs individual_curves max max_hazard_curves std disagg_by_src mea_tau_phi
    modal_damage_state conditional_loss_poes quantiles quantile_hazard_curves quantile_loss_curves
    poes poes_disagg asset_loss_table hazard_curves_from_gmfs reaggregate_by
    """.split()  # noqa: SIM905
)
# Set to 0 or false, they ask for nothing.
OFF_BY_DEFAULT = frozenset(
    """
    asset_correlation collapse_level discard_assets discrete_damage_distribution epsilon_star
    floating_x_step floating_y_step horiz_comp_to_geom_mean ignore_covs ignore_master_seed
    ignore_missing_costs infer_occur_rates infrastructure_connectivity_analysis
    lrem_steps_per_interval minimum_distance minimum_magnitude number_of_logic_tree_samples
    ps_grid_spacing shift_hypo truncated_mvn vs30_tolerance
    """.split()  # noqa: SIM905
)
# They settle the shaking, which OpenQuake has computed before it reads the risk job of a pair.
SHAKING = frozenset(
    """
    gsim gsim_logic_tree_file truncation_level maximum_distance reference_vs30_value
    number_of_ground_motion_fields width_of_mfd_bin intensity_measure_types_and_levels
    """.split()  # noqa: SIM905
)
# The same, and a hazard job that leaves them out means their defaults.
SHAKING_OPTIONS = frozenset(
    """
    minimum_intensity minimum_magnitude discard_trts horiz_comp_to_geom_mean cross_correlation
    ground_motion_correlation_model ground_motion_correlation_params reference_vs30_type
    reference_depth_to_1pt0km_per_sec reference_depth_to_2pt5km_per_sec station_data_file
    """.split()  # noqa: SIM905
)
REMOVE = "Remove it if the study can do without it."
# By the start of a key: what it needs, and the remedy.
_LACKING = {
    ("amplification_", "soil_intensities", "vs30_tolerance"): (
        "amplification functions by site",
        "Give the sites their Vs30, or use shaking.soil_factors in a TOML job.",
    ),
    ("secondary_perils", "sec_peril_params", "sec_imts", "landslide_", "liquefaction_"): (
        "OpenQuake's secondary perils",
        REMOVE,
    ),
    ("reinsurance_",): ("reinsurance treaties", "Apply them to the event loss table."),
    ("insurance_csv",): (
        "terms by policy",
        "Convert the job, and name columns of the exposure in its [insurance].",
    ),
    ("maximum_rupture_depth",): ("a limit on the depth of ruptures", REMOVE),
    ("ignore_missing_costs",): ("a way to drop assets with no cost", "Remove those assets."),
    ("post_loss_amplification",): ("a surge of prices after an earthquake", REMOVE),
    ("infrastructure_connectivity",): ("the analysis of networks", REMOVE),
    ("postproc_", "postrisk_"): ("OpenQuake's post-processors", REMOVE),
    ("reqv_",): ("tables of equivalent distances", "Remove it: the ruptures then have their size."),
    ("minimum_distance",): ("a floor on distances", REMOVE),
    ("extreme_gmv",): ("a way to replace extreme shaking by its median", REMOVE),
    ("shift_hypo",): ("hypocentres that move with their ruptures", REMOVE),
    ("override_vs30",): ("a Vs30 over the site model's", "Put that Vs30 into the site model."),
    ("source_id", "smlt_branch", "keep_trt", "tile_spec", "mosaic_model", "rupture_id"): (
        "a way to run a part of a model",
        "Give files that hold only that part.",
    ),
    ("hazard_calculation_id",): (
        "OpenQuake's database",
        "Put the hazard's settings into this job, or its job_hazard.ini beside it.",
    ),
    ("shakemap_id",): ("a download", "Download its grid.xml, and name that in shakemap_uri."),
    ("shakemap_file",): ("a reader of NumPy ShakeMaps", "Name the grid.xml in shakemap_uri."),
    ("structural_consequence_file",): (
        "a reader of consequences in XML",
        "Give them as a CSV file in consequence_file.",
    ),
}


def what_is_lacking(key: str) -> tuple[str, str] | None:
    return next((found for starts, found in _LACKING.items() if key.startswith(starts)), None)
