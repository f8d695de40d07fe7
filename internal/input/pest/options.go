package pest

import (
	"maps"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// The options that are followed, by their main names.
var (
	commonOptions = strings.Fields(`max_run_fail overdue_giveup_minutes overdue_giveup_fac fill_tpl_zeros tpl_force_decimal
		additional_ins_delimiters tie_by_group debug_parse_only forgive_unknown_args random_seed`)
	priorOptions    = strings.Fields(`parcov par_sigma_range`)
	fitOptions      = strings.Fields(`der_forgive base_jacobian uncertainty forecasts`)
	smootherOptions = strings.Fields(`ies_num_reals ies_include_base ies_par_en ies_obs_en ies_restart_obs_en ies_csv_by_reals ies_no_noise
		ies_initial_lambda ies_lambda_mults lambda_scale_fac ies_subset_size ies_accept_phi_fac ies_lambda_dec_fac ies_lambda_inc_fac
		ies_bad_phi ies_bad_phi_sigma ies_drop_conflicts ies_pdc_sigma_distance ies_localizer ies_localizer_forgive_missing
		ies_autoadaloc ies_autoadaloc_sigma_dist save_binary`)
)

// These bear only on speed, on logs, on other programs, or on what is refused.
var (
	ignoredOptions = strings.Fields(`lambdas n_iter_base n_iter_super max_n_super max_super_frz_iter hotstart_resfile svd_pack mat_inv
		auto_norm jac_scale max_reg_iter iteration_summary check_tplins overdue_resched_fac save_dense num_tpl_ins_threads
		ies_num_threads ies_verbose_level ies_group_draws ies_use_prior_scaling ies_subset_how ies_upgrades_in_memory ies_ordered_binary
		ies_mda_init_fac ies_mda_dec_fac ies_reinflate_factor ies_phi_factors_by_real glm_accept_mc_phi glm_rebase_super
		ensemble_output_precision condor_submit_file yamr_poll_interval`)
	ignoredPrefixes = strings.Fields(`super_ upgrade_ ies_save_ panther_ opt_ mou_ sweep_ gsa_ sqp_ da_ de_`)
)

// An unbuilt option changes the answer of an algorithm, unless it has a harmless value.
type unbuilt struct {
	algorithm string // "" is any
	harmless  []string
}

var unbuiltOptions = map[string]unbuilt{
	"ies_n_iter_reinflate":    {Ensemble, []string{"0"}},
	"ies_phi_factor_file":     {Ensemble, nil},
	"ies_weights_en":          {Ensemble, nil},
	"ies_restart_par_en":      {Ensemble, nil},
	"ies_center_on":           {Ensemble, nil},
	"ies_run_realname":        {Ensemble, nil},
	"ies_use_mda":             {Ensemble, []string{"false"}},
	"ies_multimodal_alpha":    {Ensemble, []string{"0", "1"}},
	"ies_reg_factor":          {Ensemble, []string{"0"}},
	"ies_use_approx":          {Ensemble, []string{"true"}},
	"ies_use_empirical_prior": {Ensemble, []string{"false"}},
	"ies_enforce_bounds":      {Ensemble, []string{"true"}},
	"ies_enforce_chglim":      {Ensemble, []string{"false"}},
	"ies_update_by_reals":     {Ensemble, []string{"false"}},
	"ies_localization_type":   {Ensemble, []string{"local"}},
	"glm_normal_form":         {LeastSquares, []string{"diag", "ident"}},
	"glm_num_reals":           {LeastSquares, []string{"0"}},
	"glm_iter_mc":             {LeastSquares, []string{"false"}},
	"global_opt":              {LeastSquares, []string{"none"}},
	"obscov":                  {"", nil},
	"enforce_tied_bounds":     {"", []string{"false"}},
}

func (u unbuilt) allows(text string) bool {
	return text == "" || slices.ContainsFunc(u.harmless, func(harmless string) bool {
		if want, isNumber := number.Parse(harmless, number.Data); isNumber {
			got, ok := number.Parse(text, number.Data)
			return ok && got == want
		}
		if want, isSwitch := control.ParseBool(harmless); isSwitch {
			got, ok := control.ParseBool(text)
			return ok && got == want
		}
		return strings.EqualFold(text, harmless)
	})
}

// vetOptions refuses each option that would change the answer and is not built,
// and lists those without effect in one note.
func (p *project) vetOptions() {
	followed := slices.Concat(control.Variables(), commonOptions)
	known := slices.Concat(followed, priorOptions, fitOptions, smootherOptions, ignoredOptions, slices.Sorted(maps.Keys(unbuiltOptions)))
	if p.fits() {
		followed = slices.Concat(followed, priorOptions, fitOptions)
	} else if p.smooths() {
		followed = slices.Concat(followed, priorOptions, smootherOptions)
	}
	ignored, optimises := slices.Clone(p.IgnoredSections), false
	for _, s := range p.Settings.All {
		startsWith := func(prefix string) bool { return strings.HasPrefix(s.Name, prefix) }
		optimises = optimises || startsWith("opt_") || startsWith("mou_")
		switch u, isUnbuilt := unbuiltOptions[s.Name]; {
		case slices.Contains(followed, s.Name):
		case isUnbuilt && (u.algorithm == "" || u.algorithm == p.problem.Algorithm):
			if !u.allows(s.Text) {
				p.Settings.Refuse(s.Name, "which is not supported and would change the answer; remove it to run without")
			}
		case slices.Contains(known, s.Name) || slices.ContainsFunc(ignoredPrefixes, startsWith):
			ignored = append(ignored, s.Written)
		case p.Settings.Bool("forgive_unknown_args", false):
			p.faults.Warn(s.Place, "the unknown option %q is ignored%s", s.Written, control.Suggestion(s.Written, known))
		default:
			advice := control.Suggestion(s.Written, known)
			if advice == "" {
				advice = "; remove it, or add forgive_unknown_args(true)"
			}
			p.faults.Add(s.Place, "unknown option %q%s", s.Written, advice)
		}
	}
	if ignored != nil {
		p.note("ignored, since they bear only on speed, logs or other methods: %s", strings.Join(ignored, ", "))
	}
	if optimises {
		p.note("the file has options for optimisation (opt_ or mou_), but it is being calibrated, not optimised")
	}
}
