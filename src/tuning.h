/* The tuning constants of the solver, by stage. The few that the kernels use are in
 * kernels/tuning.h. Constants that follow from a data format or from the range of doubles stay
 * beside their code.
 *
 * Each comment gives the reason for the value. "Measured" times are ratios of whole solves on
 * x86-64 processors with AVX2 or AVX-512. "Trade-off" marks a value that was chosen by judgement,
 * and says what it balances. Norms are Frobenius norms, and eps is DBL_EPSILON. */
#ifndef EBERLEIN_TUNING_H
#define EBERLEIN_TUNING_H

#include <float.h>

/* ==============================================================================================
 * Threads and memory (runtime/)
 * =========================================================================================== */

/* The work between two polls for an interrupt: a few hundredths of a second on the slowest kernel
 * set. */
static const double FLOPS_PER_POLL = 1e8;

/* The work per thread in one parallel region, which cannot be interrupted: under half a second with
 * the reference BLAS. */
static const double FLOPS_PER_REGION = 1e9;

/* A loop with less work runs in one thread. Trade-off: the time to wake the other threads against
 * the time that they save. */
static const double MIN_PARALLEL_FLOPS = 1e6;

/* A wait of LONG_WAIT_SECONDS at the end of a region suggests that a thread lost its core. If it
 * comes within REPEATED_WAIT_FACTOR times its length of the last one, the main thread works alone
 * for SERIAL_TIME_FACTOR times the wait, counted up to MAX_WAIT_SECONDS. Waiting then takes about a
 * tenth of the time, and threads are tried again within 0.2 s. Measured: without this, solves on a
 * loaded machine were ten times slower. */
static const double LONG_WAIT_SECONDS = 1.5e-3;
static const double REPEATED_WAIT_FACTOR = 2;
static const double SERIAL_TIME_FACTOR = 10;
static const double MAX_WAIT_SECONDS = 0.02;

/* The sizes of workspace chunks stay just below two limits of glibc: from 64 kB on, free()
 * consolidates the heap, and from 32 MB on, malloc() always maps fresh pages. Within them a chunk
 * holds about as many matrices as a whole solve needs. */
enum { MIN_CHUNK_BYTES = 60 << 10 };
enum { MAX_CHUNK_BYTES = 30 << 20 };
enum { BLOCKS_PER_CHUNK = 12 };

/* A solve uses one thread below this order times the doubles in a vector: 128 with AVX-512.
 * Measured: below that, threads lose more in passing data than they gain. */
enum { MIN_ORDER_PER_LANE = 16 };

/* ==============================================================================================
 * Matrix products (linalg/multiply.c)
 * =========================================================================================== */

/* The columns of the result per task, and its rows for a narrow product. Each task packs its rows
 * of A again, which at this width takes a few percent of its time. Trade-off: that overhead against
 * the number of tasks for the threads. */
enum { PRODUCT_BLOCK_COLUMNS = 512 };
enum { NARROW_PRODUCT_ROWS = 480 };

/* A real A of up to 128 kB stays in the L2 cache, and is used without packing. */
enum { MAX_UNPACKED_ENTRIES = 128 * 128 };

/* A product with fewer multiplications is not cut into tasks. Its 2 to 6 flops for each come to
 * about MIN_PARALLEL_FLOPS. */
static const double MIN_SPLIT_PRODUCT_TERMS = 2e5;

/* A* B is formed by inner products if B has at most this many columns. Trade-off: one pass over A
 * per column against one transposition of A. */
enum { MAX_DOT_PRODUCT_COLUMNS = 2 };

/* ==============================================================================================
 * QR, equilibration and the staircase form (linalg/factor/)
 * =========================================================================================== */

/* The reflectors that one pair of matrix products applies, and the base case of solves with R. It
 * is LAPACK's default block size for QR. */
enum { REFLECTOR_BLOCK = 32 };

/* With so few reflectors, or so few vectors to apply them to, they are applied one by one.
 * Trade-off: slower operations against the cost of forming the compact WY factor. */
enum { MAX_UNBLOCKED_REFLECTORS = 3 };
enum { MAX_UNBLOCKED_VECTORS = 24 };

/* The last steps of a pivoted QR factorisation are taken one by one. Measured: with no blocked
 * steps at all, a PageRank matrix of order 300 takes 1.3 times as long to solve. */
enum { MAX_UNBLOCKED_QR_STEPS = 48 };

/* A blocked step accepts a pivot down to this fraction of the longest column. Trade-off: longer
 * blocks against how closely the pivots follow the singular values. */
static const double QR_PIVOT_RATIO = 1.0 / 3;

/* The error of a downdated squared column norm, relative to its first value: two rounding errors
 * for each of REFLECTOR_BLOCK subtractions. */
static const double QR_DOWNDATE_NOISE = 64 * DBL_EPSILON;

/* Sinkhorn's iteration stops when all row sums are this close to 1. If k rows had all their weight
 * in k - 1 columns, one of their sums would be off by 1 / k, so this detects such sets up to
 * k = 40. */
static const double SINKHORN_TOLERANCE = 0.025;

/* The part that the staircase of a nilpotent matrix drops may be this multiple of the noise before
 * it is corrected. Trade-off: the residual of the Jordan chains against time. */
static const double STAIRCASE_NOISE_FACTOR = 8;

/* Limits on that correction. A staircase of order 27 has 378 equations, and a step on so many takes
 * a few milliseconds. */
enum { MAX_GAUSS_NEWTON_EQUATIONS = 400 };
enum { MAX_GAUSS_NEWTON_STEPS = 8 };

/* ==============================================================================================
 * Residuals and inverses beyond double precision (linalg/multiprecision/)
 * =========================================================================================== */

/* Up to this order, or this many columns, a residual is summed directly in twice the working
 * precision, and not from slices. Measured: at orders 16 to 48 the two ways give the same time for
 * a solve to within 3%, and the direct one is more accurate. */
enum { SMALL_RESIDUAL_ORDER = 32 };
enum { MAX_DIRECT_RESIDUAL_COLUMNS = 8 };

/* The rows of A that the direct sums keep in cache, and the least number of columns of X that are
 * sliced at a time. Trade-off: each panel slices A again, and wider ones take more memory. */
enum { RESIDUAL_STRIP_ROWS = 32 };
enum { MIN_RESIDUAL_PANEL = 128 };

/* With d_i = |a_ii|^(1/2), the slices follow the grading of the diagonal if the d_i differ by more
 * than this factor, and no |a_ij| exceeds d_i d_j by more than it. A definite matrix has
 * |a_ij| <= d_i d_j. That saves three products of six. Measured: without it, a graded covariance
 * matrix of order 300 takes 1.1 times as long to solve. */
static const double DIAGONAL_GRADING_FACTOR = 4;

/* A multiprecision inverse is rounded this many bits below what its step can achieve, so that the
 * rounding adds only 2^-12 of the step's own error. */
enum { INVERSE_GUARD_BITS = 12 };

/* A Newton step doubles the correct bits of an inverse, and is used once there are this many. With
 * fewer, a step with an inverse in double precision gains more. */
enum { MIN_SCHULZ_BITS = 20 };

/* One step may enlarge the inverse by this many bits: the 53 of a double, and a margin. A matrix
 * whose computed inverse is larger is perturbed and inverted again, up to this many times. */
enum { MAX_INVERSE_STEP_BITS = 60 };
enum { MAX_INVERSE_PERTURBATIONS = 8 };

/* The number of steps is limited as if each lowered the condition number by only this many bits.
 * Measured: 35 to 50 are usual. */
enum { MIN_INVERSE_GAIN_BITS = 8 };

/* ==============================================================================================
 * Hermitian input (linalg/preprocess/hermitian.c)
 * =========================================================================================== */

/* The largest ||X - X*|| / (2 ||X||) that counts as rounding, as in a computed Q D Q*. It is 7e-15,
 * so that solving the Hermitian part keeps the residuals against X below 1e-14. */
static const double HERMITIAN_NORM_TOL = 32 * DBL_EPSILON;

/* The same for one entry, relative to its columns: under the rule above, and under the rule of R's
 * isSymmetric(). Computed inverses that pass R's rule stay well below the second. Trade-off: larger
 * values would ignore a true asymmetry in small rows. */
static const double HERMITIAN_ENTRY_TOL = 256 * DBL_EPSILON;
static const double HERMITIAN_INVERSE_ENTRY_TOL = 16384 * DBL_EPSILON;

/* ==============================================================================================
 * Balancing (linalg/preprocess/)
 * =========================================================================================== */

/* Newton's method stops at steps this short. A scale is doubled by a change of log 4 = 1.39 in x,
 * so they hardly affect the rounded exponents. */
static const double BALANCE_TOLERANCE = 0.05;

/* Safeguards. Reaching them leaves a valid scaling that is not the best. */
enum { MAX_BALANCE_NEWTON_STEPS = 100 };
enum { MAX_LINE_SEARCH_STEPS = 40 };

/* A balancing is not applied if its scales span at most this many powers of two. It could lower a
 * condition number only by a factor of 6, and could raise the residuals by as much. */
static const double MIN_BALANCE_SPAN = 2.5;

/* A dense matrix counts as balanced if, in each column, most weights are within the first factor of
 * the mean, and the sum is within the second factor of the row's sum. Measured: this test saves 3%
 * of the solve of a Gaussian matrix of order 30, and 1% at order 100. */
static const double STRONG_EDGE_FACTOR = 16;
static const double BALANCED_SUM_FACTOR = 8;

/* Osborne's iteration stops at moves of this over n^2. On a path graph they stand for an imbalance
 * of about this size from end to end, which is below BALANCE_TOLERANCE. */
static const double OSBORNE_TOLERANCE = 0.02;

/* Its progress is judged after each round of this many sweeps, and Newton's method takes over if
 * the moves fall by less than this factor per round. Measured: with Newton's method alone, badly
 * scaled dense matrices of orders 10 to 100 take 2% to 7% longer to solve. */
enum { OSBORNE_ROUND = 4 };
static const double MIN_OSBORNE_GAIN = 2;

/* An edge connects two parts of the graph if it has this fraction of the mean weight in its row.
 * Trade-off: a smaller value trusts Osborne's iteration on graphs that are nearly disconnected, and
 * a larger one calls Newton's method more often. Measured: without the test, two dense blocks with
 * a weak and lopsided coupling take a quarter more sweeps. */
static const double CONNECTING_EDGE_RATIO = 0.05;

/* Up to this order, plain loops cost less than lists or calls of kernels. Above it the nonzero
 * entries are listed if they are at most one in this many, which is about the cost of a listed
 * entry over that of a vectorised one. */
enum { SMALL_BALANCE_ORDER = 16 };
enum { SPARSE_BALANCE_RATIO = 8 };

/* The Laplacian is eliminated by lists while an index has at most one in this many of the others as
 * neighbours, and then by matrix products on panels of this width. Measured: without the lists, a
 * Leslie matrix of order 300 takes 5% longer to solve. */
enum { SPARSE_LAPLACIAN_RATIO = 7 };
enum { LAPLACIAN_PANEL = 32 };

/* Added to each pivot of the Laplacian, relative to the largest row sum. It is a few times the
 * rounding error of the gradient, so that this error causes steps well below 1. */
static const double LAPLACIAN_DAMPING = 32 * DBL_EPSILON;

/* ==============================================================================================
 * The sweeps (eberlein/)
 * =========================================================================================== */

/* From these orders on, a part of each transformation is deferred (kernels/body/defer.h). Measured:
 * at these orders it makes no difference. It costs 5% at the orders 128 (real) and 64 (complex),
 * and without it the orders 400 (real) and 300 (complex) take 1.2 times as long. */
enum { MIN_DEFERRED_REAL_ORDER = 208 };
enum { MIN_DEFERRED_COMPLEX_ORDER = 112 };

/* With smaller blocks a round has only one pivot. Trade-off: parallel pivots against the products
 * on thin tiles between them. */
enum { MIN_PARALLEL_BLOCK = 6 };

/* The index pairs inside a block are visited again after this many rounds. Measured on Gaussian
 * matrices of order 200: visiting them once per sweep takes one or two sweeps more, and visiting
 * them in every round saves no sweep and takes 15% longer. */
enum { ROUNDS_PER_REVISIT = 4 };

/* A 2 x 2 block with real eigenvalues is dissolved when its squared off-diagonal entries are below
 * this fraction of their squared distance. Measured: of 0, 0.1, 1 and 4, this took the fewest
 * sweeps on sparse matrices. */
static const double REGROUP_COUPLING = 0.1;

/* After the sweeps, a 2 x 2 block counts as diagonal if its off-diagonal entries are below this
 * fraction of the gap on its diagonal, and no larger than the rest of its rows and columns. They
 * then move the eigenvalues by at most about 1e-4 of the gap. */
static const double SPLIT_BLOCK_RATIO = 1e-2;

/* The mean of the diagonal is subtracted if it accounts for this fraction of ||A||^2, which lowers
 * the norm by a factor of 4.5 or more. Measured: without the shift, a Gaussian matrix of order 100
 * plus 1e6 I takes 2.5 times as long. */
static const double DOMINANT_SHIFT_RATIO = 0.95;

/* ==============================================================================================
 * When the sweeps stop (eberlein/stopping.c)
 * =========================================================================================== */

/* The Newton steps take over when the mean squared norm of the columns of their first correction is
 * below this. Measured on Gaussian matrices of orders 30 and 100: from 2e-3 to 0.1 the time changes
 * by less than 10%. */
static const double READY_COUPLING = 2e-2;

/* Hermitian sweeps are cheaper, and go on to this fraction of READY_COUPLING. Measured: with 1, a
 * graded covariance matrix of order 300 takes 1.6 times as long, and Gaussian symmetric ones the
 * same time. */
static const double HERMITIAN_READY_RATIO = 0.1;

/* A sweep is slow if it leaves more than this fraction of off(A). A slow sweep ends the iteration
 * if the off-norm is at the level of rounding errors: these multiples of eps ||A||, in double and
 * in single precision. The classic method converges only linearly, so it goes on to the last
 * multiple for as long as off(B) still falls. Trade-off: larger values stop earlier than needed,
 * and smaller ones may never be reached. Measured: without the rule in single precision, the public
 * matrix rdb200 takes 41 sweeps in place of 9. */
static const double SLOW_SWEEP_RATIO = 0.5;
static const double SWEEP_NOISE = 2000;
static const double SINGLE_OFF_NOISE = 200;
static const double CLASSIC_OFF_NOISE = 8;

/* The norm of a nilpotent iterate tends to 0, so the tolerances follow it only down to this
 * fraction of its first value. Measured: that saves one or two of about 25 sweeps on nilpotent
 * matrices of orders 6 and 12. */
static const double MIN_NORM_RATIO = 1e-3;

/* A sweep makes progress if it brings the off-norm below this fraction of its least value so far.
 * Trade-off: nearer to 1, a stall is noticed later; further from it, slow linear convergence is
 * taken for a stall. */
static const double PROGRESS_RATIO = 0.995;

/* off(B) has stopped falling after no progress in this fraction of the sweeps so far. Measured:
 * stopping at its first rise left it up to a hundred times above the level of rounding errors. */
enum { CLASSIC_WAIT_DIVISOR = 16 };

/* The adaptive sweeps without progress that count as a stall. Trade-off: a matrix far from normal
 * may need several before its off-norm falls, against the sweeps lost where it never will. */
enum { STALLED_SWEEPS = 12 };

/* The classic sweeps that follow the first stall of the adaptive ones. The number doubles at each
 * stall, so its first value matters little. */
enum { FIRST_CLASSIC_BURST = 2 };

/* Indices with a coupling above STRONG_COUPLING are left to the Newton steps as clusters if none is
 * coupled to more than MAX_COUPLED_INDICES others, off(A) is below CLUSTER_OFF_RATIO ||A||, and the
 * last sweep left more than QUADRATIC_RATIO of it. Measured on orders 8 and 20 with one Jordan
 * block of order 3: without this rule they take 31 sweeps in place of 16, and 1.25 times as
 * long. */
static const double STRONG_COUPLING = 0.1;
static const double MAX_COUPLED_INDICES = 16;
static const double CLUSTER_OFF_RATIO = 1e-3;
static const double QUADRATIC_RATIO = 0.1;

/* Single precision is given up after this many sweeps, about four times what a Gaussian matrix of
 * order 1000 needs. */
enum { MAX_SINGLE_SWEEPS = 40 };

/* It is also given up if an entry of V exceeds MAX_SINGLE_GROWTH, which suggests a condition number
 * of 1e5 and so only two correct digits. V is looked at only in long runs, at this period. Measured
 * on 90 far from normal matrices: the rule acts on 18. It costs them 1.4 times the time, and lowers
 * the error of one from 3e-13 to 6e-17. */
static const double MAX_SINGLE_GROWTH = 300;
enum { FIRST_GROWTH_CHECK = 16 };
enum { GROWTH_CHECK_PERIOD = 4 };

/* ==============================================================================================
 * From the sweeps to a decomposition (linalg/decomposition/)
 * =========================================================================================== */

/* After complex sweeps on a real matrix, an imaginary part below the first, relative to ||A||, is
 * always taken for rounding error. Up to the second it is if no conjugate is perturbed. The first
 * is of the order of SWEEP_NOISE, and the second allows for a condition number of some hundreds. */
static const double IMAGINARY_NOISE = 1e3 * DBL_EPSILON;
static const double MAX_IMAGINARY_NOISE = 1e-10;

/* Real eigenvalues this close, relative to ||A||, get one real basis together. Trade-off: their
 * residuals may grow by this much, but vectors that are made real one by one may be dependent. */
static const double REPEATED_REAL_SPREAD = 1e-13;

/* This replaces the last two after sweeps in single precision. It is about 1000 rounding errors. */
static const double SINGLE_EIGENVALUE_NOISE = 1e-4;

/* Unit vectors with a smaller pivot in QR are nearly dependent, as in a Jordan block, and are not
 * replaced by an orthonormal basis, which would not consist of eigenvectors. */
static const double MIN_REAL_BASIS_PIVOT = 1e-6;

/* An entry with at most this many significant bits is taken as exact, like an integer or a half. A
 * rounded number is that short with probability 1 / 8192. */
enum { EXACT_BITS = 40 };

/* ==============================================================================================
 * Deflation (linalg/factor/, refine/deflation.c)
 * =========================================================================================== */

/* Up to the first order no null space is deflated, as the budget covers refining the eigenvalues
 * that are rounding noise. Up to the second it covers solving the matrix whole, if a deflation
 * leaves a large value short of working accuracy. */
enum { MAX_UNDEFLATED_ORDER = 96 };
enum { MAX_REDONE_ORDER = 192 };

/* A null space is deflated only if its dimension is at least the first, and at least the order over
 * the second. Trade-off: the cost of the staircase against that of sweeps on a small cluster of
 * zeros. */
enum { MIN_NULLITY = 4 };
enum { ORDER_PER_NULLITY = 40 };

/* If no gap follows the pivots that are kept, the dimension must be the order over this. The
 * deflation may then be given up after its core is solved, which doubles the time: measured on
 * projection kernels saved with 13 digits, whose noise lies just above the tolerance. */
enum { ORDER_PER_UNCLEAR_NULLITY = 8 };

/* The largest ||A Z||_2 / ||A|| for a basis Z of the null space. Rounding the entries of A accounts
 * for up to eps / 2, and computing them for more. */
static const double NULL_SPACE_NOISE = 6 * DBL_EPSILON;

/* Pivots of QR up to this multiple of that noise may be noise too. LU magnifies noise far more, so
 * its pivots count as small up to the second, relative to ||A||. Counting too many of those only
 * costs time. */
static const double PIVOT_NOISE_FACTOR = 32;
static const double SMALL_LU_PIVOT = 1e-12;

/* A matrix counts as graded if the sizes of its rows and columns span more than this together. With
 * less, no eigenvalue can hide in the noise unless the equilibrated matrix has a condition number
 * near eps^(-1/2). The rank of a graded one is tried with up to so many ever smaller tolerances. */
static const double GRADED_RANK_SPAN = 0x1p24;
enum { MAX_RANK_ATTEMPTS = 4 };

/* The 2-norm of the dropped part is estimated from below by so many steps of the power method, and
 * is then multiplied by the margin. */
enum { NORM_POWER_STEPS = 3 };
static const double NORM_ESTIMATE_MARGIN = 1.5;

/* A later step of the staircase drops only what is this factor below the pivots that it keeps, and
 * below the second relative to ||A||. A Newton step squares such an error to rounding level. */
static const double RANK_GAP = 1e4;
static const double MAX_STAIRCASE_DROP = 1e-8;

/* The cubes of the orders of the staircase's steps add up to at most this times n^3. That is about
 * the cost of sweeps on a Jordan chain that is left over. */
static const double MAX_STAIRCASE_WORK = 32;

/* An eigenvalue is clear of the deflated zeros if it is this many times their error. It is the
 * reciprocal of MAX_FIRST_ORDER_CORRECTION. */
static const double ZERO_CLEARANCE = 1e3;

/* The norm of a matrix is estimated by its product with so many fixed vectors, times this factor.
 * They almost surely find an eighth of the norm, even of a matrix of rank 1. */
enum { NORM_PROBES = 4 };
static const double PROBE_SAFETY = 8;

/* ==============================================================================================
 * Before the Newton steps (refine/)
 * =========================================================================================== */

/* Below this order, sweeps in single precision save less than their extra Newton step costs. */
enum { MIN_SINGLE_ORDER = 24 };

/* A warm start with a larger condition number is refused, as V^-1 A V would keep only half its
 * digits. */
static const double MAX_START_CONDITION = 1e8;

/* An unrefined result from a warm start is kept if its errors are below this, relative to ||A||,
 * which is about what a cold start gives. */
static const double UNREFINED_WARM_ERROR = 1e-13;

/* Off-diagonal entries in the limit of the paper's method, relative to its norm. Above the first,
 * their block is solved. Above the second, which rounding errors do not reach, it is reported as a
 * block. */
static const double LIMIT_LEFTOVER = 1e-13;
static const double VISIBLE_LIMIT_BLOCK = 1e-8;

/* After sweeps in single precision: the rounding error of an entry, relative to the standard
 * deviation of the eigenvalues, and the distance, relative to the largest, within which values end
 * up in one cluster. */
static const double SINGLE_SWEEP_NOISE = 4 * FLT_EPSILON;
static const double SINGLE_RESOLUTION = 16 * FLT_EPSILON;

/* The Newton step in single precision stops at changes of this size. Trade-off: the accurate step
 * that follows gains more than further passes would. */
static const double SINGLE_STEP_TOLERANCE = 1e-4;

/* After that step, a cluster's block of order k is not swept if its norm is within this times k
 * times the noise of an entry. Its vectors would be random, and worse conditioned than the basis
 * that it has. Measured: sweeping such blocks made matrices of low rank and order 40 up to twice as
 * slow. */
static const double NOISE_BLOCK_FACTOR = 32;

/* Relative to the largest eigenvalue of a Hermitian matrix: single precision leaves two digits at
 * most below the first. If there are so many such values, all below RESWEPT_RATIO are swept again,
 * where the subspace is still accurate. Below MIN_RESWEPT_RATIO there are only the rounding errors
 * of double precision. */
static const double UNRESOLVED_RATIO = 1e-5;
enum { MIN_UNRESOLVED_COUNT = 16 };
static const double RESWEPT_RATIO = 2e-3;
static const double MIN_RESWEPT_RATIO = 1e-12;

/* ==============================================================================================
 * Newton steps (refine/)
 * =========================================================================================== */

/* A Newton step has gained if all errors together fell by this many bits. A step that converges
 * gains tens of bits on each value, and fewer than these are within the scatter of the estimates.
 */
enum { MIN_NEWTON_GAIN_BITS = 4 };

/* Limits on the steps, on the times that nearly defective clusters are looked for, and on the depth
 * of subproblems in double precision. What they leave goes to multiprecision. */
enum { MAX_NEWTON_STEPS = 8 };
enum { MAX_BASIS_CHANGES = 3 };
enum { MAX_SUBPROBLEM_DEPTH = 3 };

/* The estimates of rounding errors are typical sizes, and an error is this multiple of them.
 * Trade-off: errors that are too small against errors that are needlessly large. */
static const double ERROR_SAFETY = 2;

/* Above this condition number a basis counts as ill conditioned: products with its inverse lose
 * more than three digits, so that inverse is corrected and the left vectors are checked. */
static const double MODEST_CONDITION = 2e3;

/* Above this condition number W has fewer than two correct digits, too few for a Newton step on
 * it. */
static const double MAX_CORRECTABLE_CONDITION = 1e14;

/* A cluster that double precision cannot separate goes to multiprecision on an orthonormal basis if
 * it has at most the order over this many values. Measured: nearest-neighbour weights of order 290,
 * with clusters of a fifth, then come out exact. Without a limit, Hessenberg matrices far from
 * normal of order 150 take up to 6 times as long, and lose digits. */
enum { ORDER_PER_INSEPARABLE_VALUE = 3 };

/* Two eigenvalues are linked if the entry of F between them exceeds this fraction of their
 * distance. The values into which rounding splits a large Jordan block have a ratio of 1 / (2 pi),
 * so they are. */
static const double CLUSTER_RATIO = 0.1;

/* If the passes diverge, that ratio is divided by this, in double and in single precision. After so
 * many failures all values form one cluster. Trade-off: repeated passes against large
 * subproblems. */
static const double CLUSTER_RATIO_STEP = 8;
static const double SINGLE_CLUSTER_RATIO_STEP = 3;
enum { MAX_REGROUPINGS = 4 };

/* A larger cluster is the unresolved end of a dense spectrum, and has other values close to its
 * edge. The ratio is then lowered at once, before the passes fail. */
enum { LARGE_CLUSTER_ORDER = 32 };

/* No further step is taken for an error within this factor of the noise that no step can lower.
 * Trade-off: a step that gains at most three bits against multiprecision for that value. */
static const double NOISE_FLOOR_FACTOR = 8;

/* The vectors of a Hermitian matrix are orthonormalised again if the noise of a step, over a gap,
 * exceeds this. It is half of what the check allows a matrix of the lowest order. */
static const double MAX_ORTHOGONALITY_LOSS = 32 * DBL_EPSILON;

/* Limits on the passes of a step. At the rate CLUSTER_RATIO, 16 passes give full accuracy. With a
 * nearly defective cluster the rate may be 1 / DEFECTIVE_CLEARANCE, which needs 89. */
enum { MAX_STEP_PASSES = 24 };
enum { MAX_DEFECTIVE_PASSES = 100 };

/* If E is larger than this, the second pass is in single precision, because a later pass will
 * correct it anyway. */
static const double SINGLE_PASS_CHANGE = 1e-6;

/* The rate of convergence of a column is never taken as better than this, as its first changes may
 * be small by chance. */
static const double MIN_PASS_RATE = 1e-3;

/* Passes that stop contracting have not diverged if their change is below the first, relative to E,
 * where it is rounding error. The second applies if another step follows in any case. */
static const double PASS_ROUNDING_RATIO = 1e-9;
static const double INEXACT_STEP_RATIO = 1e-2;

/* The Neumann series of a Sylvester equation has diverged at a term above the first, which would
 * cost its sum half of the digits. It has converged at changes of the second, relative to its
 * sum. */
static const double MAX_SERIES_TERM = 1e8;
static const double SERIES_ROUNDING = 1e3 * DBL_EPSILON;

/* The passes contract by the ratio of a nearly defective cluster's radius to its distance from the
 * other values, so values within this many radii join it. If it still grows after so many rounds,
 * or has more real values and pairs than the third, it is not taken for a Jordan block. */
static const double DEFECTIVE_CLEARANCE = 1.5;
enum { MAX_DEFECTIVE_ROUNDS = 4 };
enum { MAX_DEFECTIVE_BLOCKS = 32 };

/* The highest level of the residual that is used only because a cluster is expected. After sweeps
 * in single precision, the rounding of W R hides what a higher one would gain. */
enum { MAX_CLUSTER_LEVEL = 2 };

/* Up to this many isolated values of a large matrix go to multiprecision, at O(n^2) each, in place
 * of another step at O(n^3). */
enum { MAX_SEPARATELY_REFINED = 4 };

/* In a large matrix it is the order over this, as such a value costs O(n^2) operations and a step
 * O(n^3). Measured at order 1500: a step for the sake of eight values took a sixth of the solve. */
enum { ORDER_PER_SEPARATE_VALUE = 24 };

/* A balancing that spans more powers of two than this gets a second Newton step. Undoing it
 * magnifies the errors in the small entries of the vectors. */
enum { BAD_SCALING_SPAN = 8 };

/* ==============================================================================================
 * Tolerances and rounding (refine/)
 * =========================================================================================== */

/* The relative uncertainty of an inexact entry: text files keep as few as 13 digits. */
static const double ENTRY_NOISE = 1024 * DBL_EPSILON;

/* Exact entries have no uncertainty, but their zero eigenvalues need a tolerance too. It is this
 * fraction of how far rounding the entries would move them, which the first level of the residual
 * reaches. */
static const double EXACT_ZERO_RATIO = 0x1p-12;

/* Before the first Newton step, values are assumed to be this accurate relative to the largest, in
 * choosing those that `k` asks for. It is far above the error of sweeps in single precision. */
static const double UNMEASURED_ERROR = 1e-3;

/* The largest change, relative to ||A||, by which a value is made zero or real. It keeps the
 * residuals well below REFINED_RESIDUAL. */
static const double MAX_ROUNDING_CHANGE = 4 * DBL_EPSILON;

/* A block that is a multiple of I to within its noise becomes one eigenvalue only if that changes
 * it by at most this, relative to the whole matrix. It is below half of REFINED_RESIDUAL. */
static const double SCALAR_BLOCK_ROUNDING = 8 * DBL_EPSILON;

/* ==============================================================================================
 * Multiprecision (refine/)
 * =========================================================================================== */

/* The flops that standard effort may spend in multiprecision, which take some tenths of a second,
 * and the limit of precision at any effort. */
static const double STANDARD_BUDGET = 1e10;
enum { MAX_BITS = 16384 };

/* The first attempt on a cluster has twice the bits of a double and a margin, which suffices for a
 * Jordan block of order 2. A block with fewer bits than the second cannot improve on double
 * precision. The third is added to the bits that an error estimate asks for. */
enum { FIRST_CLUSTER_BITS = 136 };
enum { MIN_USEFUL_BITS = 56 };
enum { MARGIN_BITS = 12 };

/* An attempt adds at most this multiple of its own bits. Measured: without the limit, a matrix of
 * order 33 asked for thousands of bits, was refused them by the budget, and stopped with errors of
 * 1e-3. */
enum { MAX_BITS_GROWTH = 4 };

/* Forming X^-1 A X gains about the condition number of X. Below this many bits it counts as no
 * gain, and that is allowed this many times in a row, as it may still prepare a larger one. */
enum { MIN_BASIS_GAIN_BITS = 4 };
enum { MAX_STALLED_ATTEMPTS = 3 };

/* A subspace is refined only on a basis up to this condition number, where a round still gains
 * about 12 bits. Likewise its gap to other values must exceed the second times their condition
 * numbers, or else they join its cluster, up to a distance of the third. */
static const double MAX_SUBSPACE_CONDITION = 1e12;
static const double MIN_SUBSPACE_GAP = 1e-11;
static const double MAX_JOINED_GAP = 1e-4;

/* The refinement of a subspace is given up after more than this many rounds in a row that gain
 * fewer bits than the first. */
enum { MIN_SUBSPACE_GAIN_BITS = 3 };
enum { MAX_STALLED_SUBSPACE_ROUNDS = 2 };

/* The bits of a correction that are kept: those of a double, and a margin. And a limit on the terms
 * of its Neumann series, a little above MAX_DEFECTIVE_PASSES. */
enum { SUBSPACE_CORRECTION_BITS = 58 };
enum { MAX_SYLVESTER_TERMS = 120 };

/* A block with entries up to 1 is tested for a single eigenvalue only if its noise is below this.
 * With more, a high power of almost any block would vanish within the noise. */
static const double MAX_NILPOTENT_NOISE = 0x1p-24;

/* ==============================================================================================
 * The Schur fallback (refine/)
 * =========================================================================================== */

/* The 2-norm of a matrix of independent rounding errors is about twice its longest column. The
 * estimate of the backward error allows twice that. */
static const double NORM_PER_COLUMN = 4;

/* A Newton step on one eigenpair counts as converging if its relative correction is below this. The
 * terms that its error neglects are then 1000 times smaller than those that it counts. */
static const double MAX_FIRST_ORDER_CORRECTION = 1e-3;

/* The error of a value that cannot be refined is this multiple of its condition number times the
 * backward error. The values into which a Jordan block is split lie 2 pi such products apart, so
 * their discs then meet. */
static const double FIRST_ORDER_SAFETY = 8;

/* Bisections of the logarithm of a radius between eps ||A|| and ||A||. They find it to within a
 * factor of 1.4. */
enum { RADIUS_BISECTIONS = 7 };

/* ==============================================================================================
 * The check of a candidate (verify/check.c)
 * =========================================================================================== */

/* An eigenvalue is doubtful above this error, relative to the largest. The help pages promise it,
 * and R/result.R has the same figure for results that are already made. */
static const double DOUBTFUL_ERROR = 1e-10;

/* Relative to ||A||. They are half of what the package promises, which leaves room for the rounding
 * errors of a user's own check. */
static const double MAX_CHECKED_RESIDUAL = 5e-14;
static const double MAX_TRACE_ERROR = 5e-13;

/* The parts of MAX_TRACE_ERROR that may be used up by refining single values of a Schur form, and
 * by one cluster before it falls back to its Schur form. */
static const double MAX_TRACE_SHIFT = 3e-13;
static const double MAX_BLOCK_TRACE_ERROR = 1e-13;

/* A left vector times its right one must be 1 to within the first plus the second times its length.
 * That too is half of the promise. */
static const double MAX_SCALING_ERROR = 5e-9;
static const double SCALING_ERROR_PER_CONDITION = 5e-14;

/* Its products with the other right vectors vanish only as far as residuals over gaps allow, so
 * they may reach the first plus the second times its length. A repeated vector gives a product of
 * 1. A left vector that is long enough to hide that shows by its length that the vectors are nearly
 * dependent. */
static const double MAX_CROSS_PRODUCT = 1e-2;
static const double CROSS_PRODUCT_PER_CONDITION = 1e-8;

/* A backward stable method leaves an error below this times the condition number times ||A||. */
static const double STABLE_ERROR = 10 * DBL_EPSILON;

/* ==============================================================================================
 * Eigenvectors (vectors/)
 * =========================================================================================== */

/* The largest residual of a unit vector, relative to ||A||, that is accepted from a batch's lanes,
 * for an orthonormalised basis, or for a block form. With the rounding errors of a user's own check
 * it stays below 1e-14. */
static const double ACCEPTED_RESIDUAL = 7e-15;

/* The rounding error of an entry of T = W A X - L, relative to the length of its row of W and to
 * the rows of A. It allows for two matrix products. */
static const double COUPLING_NOISE = 16 * DBL_EPSILON;

/* Equal eigenvalues form a Jordan chain if their coupling is this many times its noise. A weaker
 * coupling, divided by a gap of the size of the noise, leaves the two vectors at an angle of 1e-4
 * or more. */
static const double JORDAN_COUPLING_FACTOR = 1e4;

/* A coupling this many times the noise of its row is never taken for noise, however small the gaps
 * by which that noise may have been divided. Trade-off: false Jordan chains against missed ones. */
static const double MAX_COUPLING_NOISE_FACTOR = 1e9;

/* Left and right vectors are matched within clusters of this gap, relative to ||A||. Across it,
 * residuals at rounding level leave products of about 1e-6. */
static const double BIORTHOGONAL_GAP = 1e-10;

/* Their products are left alone if they are right to within the first, plus the second times the
 * length of the left vector, which is their own rounding error. */
static const double BIORTHOGONAL_TOLERANCE = 1e-12;
static const double BIORTHOGONAL_ROUNDING = 32 * DBL_EPSILON;

/* Left vectors are taken from the inverse of the matrix of those products only up to this size.
 * It then has five correct digits. */
static const double MAX_INVERSE_NORM = 1e11;

/* Orthonormal vectors are tried if Schur's inequality is an equality to this relative tolerance,
 * and ||W|| is below the second. These only save futile work, as the residuals decide. Each step of
 * the polar iteration halves a large singular value, so 1e7 needs fewer than 30 steps. */
static const double NORMALITY_TOLERANCE = 1e-12;
static const double MAX_NORMAL_CONDITION = 1e7;
enum { MAX_POLAR_STEPS = 60 };

/* Negative entries of a Perron vector up to this, relative to its largest entry, are set to 0. The
 * second applies if the vector belongs to an orthonormal basis or a repeated eigenvalue, where a
 * larger change would spoil its products with the other vectors. */
static const double PERRON_NOISE = 1e-12;
static const double REPEATED_PERRON_NOISE = 8 * DBL_EPSILON;

/* In sorting, moduli count as equal within their errors, but never beyond this relative difference.
 * So values with large errors are still sorted by what is reported. */
static const double EQUAL_MODULUS_TOL = 1e-12;

/* The residual, relative to ||A||, above which a vector is corrected if there is no refinement. It
 * is just below MAX_CHECKED_RESIDUAL. */
static const double UNREFINED_RESIDUAL = 4e-14;

/* ==============================================================================================
 * Clusters and defective eigenvalues (verify/classify.c)
 * =========================================================================================== */

/* An eigenvalue with a larger condition number is treated together with its neighbours: in a Newton
 * step it may get an orthonormal basis with them, and in the result it joins their cluster. A
 * perturbation of e splits a Jordan block of order 2 into values with condition numbers of about
 * e^(-1/2), so this stands for e = 1e-12. */
static const double SEPARABLE_CONDITION = 1e6;

/* Its neighbours have a condition number above the first, and are within the second times the
 * distance of the nearest. That distance must be below the third, relative to ||A||, plus what a
 * perturbation of 1e-12 can bridge. Trade-off: larger clusters against Jordan blocks whose split
 * values end up in different clusters. */
static const double NEIGHBOUR_CONDITION = 1e3;
static const double NEIGHBOUR_RADIUS_FACTOR = 2;
static const double NEIGHBOUR_DISTANCE = 1e-3;

/* The relative error, in eps, that is assumed in an inexact entry. Measured on 2000 Jordan blocks
 * of order 2 under a computed random similarity: with 2, six are not found defective, and with 4
 * none is missed. With 8, the companion matrix of Wilkinson's polynomial of degree 20 is called
 * defective. */
static const double ENTRY_ROUNDINGS = 4;

/* The backward error, relative to ||A||, that is assumed for sweeps that are not refined.
 * Trade-off: missed Jordan blocks against false ones. */
static const double UNREFINED_BACKWARD_ERROR = 16 * DBL_EPSILON;

/* ==============================================================================================
 * Batches and block forms (drivers/)
 * =========================================================================================== */

/* Up to this order a batch puts one matrix in each vector lane. Measured: at this order the lanes
 * are still 1.5 (real) to 4 (complex) times as fast as a loop over eigen(). */
enum { MAX_LANE_ORDER = 32 };

/* Up to this order each thread of a batch solves whole matrices, and cannot be interrupted during
 * one. Above it the threads work together on one matrix at a time, which begins to pay there. */
enum { MAX_ORDER_PER_THREAD = 128 };

/* The work between two progress reports of a batch. Trade-off: frequent reports against idle
 * threads at the end of each stretch. */
static const double FLOPS_PER_BATCH_REPORT = 2e9;

/* A lane's result is kept only if its error estimate, the condition number times the residual, is
 * below this relative to the largest eigenvalue. Trade-off: the accuracy of a batch against how
 * many matrices need the full solver. */
static const double MAX_LANE_ERROR = 1e-12;

/* In units of that error: two computed copies of one eigenvalue differ by less than the first,
 * which is twice the sum of their errors. Values closer than the second, but not equal, go to the
 * full solver. */
static const double LANE_EQUAL_FACTOR = 4;
static const double LANE_DISTINCT_FACTOR = 1e3;

/* The relative error per entry of A that the lanes' sweeps may leave in the block of a repeated
 * eigenvalue. Trade-off: a larger value could take a weak Jordan coupling for noise, and a smaller
 * one sends more matrices of low rank to the full solver. */
static const double LANE_CLUSTER_NOISE = 8 * DBL_EPSILON;

/* An ill-conditioned block takes in all eigenvalues within this factor of the nearest. After so
 * many rounds the factor doubles in each round, so that a large block does not grow by one value at
 * a time. Trade-off: small blocks against the O(n^3) cost of a round. */
static const double BLOCK_GROWTH_FACTOR = 1.25;
enum { SLOW_GROWTH_ROUNDS = 8 };

/* A safeguard on the Newton steps for a block form, which converge quadratically. */
enum { MAX_BLOCK_FORM_STEPS = 12 };

/* ==============================================================================================
 * Calls from R (boundary/)
 * =========================================================================================== */

/* A plain call skips R's checks of the arguments up to the first order, above which they cost
 * nothing next to the solve. Up to the second it does so even if progress is to be shown, as the
 * solve ends before a progress line would appear. */
enum { MAX_PLAIN_ORDER = 1000 };
enum { MAX_BRIEF_ORDER = 100 };

/* Each thread takes workspace, so a mistyped count is cut to this. */
enum { MAX_THREADS = 256 };

/* ==============================================================================================
 * The proof (certify/). These affect the size of the discs, never their validity.
 * =========================================================================================== */

/* The weights of a cluster's discs are improved until the radii agree to this factor. A Jordan
 * chain of length k needs about k^2 steps, so the limit serves chains up to 15. */
enum { MAX_DISC_WEIGHT_STEPS = 250 };
static const double EVEN_RADII_FACTOR = 1.25;

/* In the estimate of the work for the characteristic polynomial, a factor lengthens a product by at
 * most this many bits. It is seldom more, however far apart the sizes of the entries are. */
static const double TYPICAL_ENTRY_BITS = 100;

/* Aberth's iteration removes 2 / (m + 1) of the distance to a root of multiplicity m in each step,
 * so m = 20 needs about this many steps for 53 bits. */
enum { MAX_ABERTH_ROUNDS = 400 };

/* A root has converged when its relative correction is at most a few rounding errors. */
static const double ABERTH_TOLERANCE = 0x1p-51;

/* A real or imaginary part this far below the other is set to 0. It is well below a rounding error
 * of the root, and would lengthen every exact product. */
static const double NEGLIGIBLE_ROOT_PART = 0x1p-60;

/* ==============================================================================================
 * The correction of eigenvectors (vectors/correction.c)
 * =========================================================================================== */

/* A refined eigenvector with a larger residual, over the norm of the matrix, is corrected. It is 18
 * eps: rounding an exact vector and forming its residual leave only a few. */
static const double REFINED_RESIDUAL = 4e-15;

/* A left vector may have this many times the residual of a right one. Trade-off: left vectors come
 * through an inverse, so many would just miss the same limit, each at the cost of a correction. */
static const double LEFT_RESIDUAL_FACTOR = 4;

/* The left vector of a defective or inaccurate value is kept up to this residual, over
 * ||A||. Trade-off: half of its digits against the risk that a correction makes two equal. */
static const double USELESS_LEFT_RESIDUAL = 1e-8;

/* Eigenvalues closer than this, over ||A||, are one to a solve in double precision: it is what a
 * backward error of a few eps does at a condition number of about 50. */
static const double INDISTINCT_GAP = 256 * DBL_EPSILON;

/* A Newton step on a vector gains up to eight digits, so two mostly suffice. Steps that only halve
 * the residual end after this many. */
enum { MAX_CORRECTION_STEPS = 6 };

/* ==============================================================================================
 * Pencils (drivers/pencil/). Eigenvalues and entries are those of the equilibrated pencil.
 * =========================================================================================== */

/* Equilibration makes up to this many rounds of Sinkhorn's iteration, each of up to this many
 * passes and one for each bit of grading, and weights A and B afresh for each round. Sums within
 * PENCIL_SUM_TOL of 1 are close enough, as the factors are rounded to powers of two. Trade-off: a
 * sparse pencil gains from more passes, but the factors of one that is singular by its pattern grow
 * without end. */
enum { PENCIL_SINKHORN_ROUNDS = 4 };
enum { PENCIL_SINKHORN_PASSES = 5 };
static const double PENCIL_SUM_TOL = 0.2;

/* A scaling whose factors span at most 2^this is left out. Trade-off: it would gain a few bits that
 * multiprecision has to spare, and undoing it magnifies residuals by as much. */
enum { MAX_UNSCALED_SPAN = 6 };

/* The relative error that rounding may have left in an entry. A computed product is off by a few
 * eps, and a number saved with 15 digits by 5 eps on average. */
static const double PENCIL_ROUNDING = 16 * DBL_EPSILON;

/* Up to this order, inverses with hundreds of bits and further shifts cost only some hundredths of
 * a second, so standard effort tries them. */
enum { SMALL_PENCIL_ORDER = 64 };

/* For a larger pencil, standard effort takes a combination for singular above a condition number of
 * 2^LARGE_PENCIL_CONDITION_BITS, and couples the diagonal blocks in doubles above
 * 2^COUPLING_CONDITION_BITS. Trade-off: every 40 bits cost another multiprecision product. */
enum { LARGE_PENCIL_CONDITION_BITS = 200 };
enum { COUPLING_CONDITION_BITS = 100 };

/* A Gaussian matrix mostly has a condition number below this times n^2. No shift is tried once a
 * combination is that good. */
static const double TYPICAL_CONDITION = 2;

/* B is the divisor up to this condition number, even if A has a smaller one. That costs 20 of the
 * bits of an attempt, and saves the reciprocals. */
static const double GOOD_DIVISOR_CONDITION = 0x1p20;

/* An inverse in doubles has 8 good bits at this condition number, enough to measure it. */
static const double MAX_DOUBLE_CONDITION = 0x1p44;

/* Up to this condition number M comes by iterative refinement, whose steps then gain 25 bits or
 * more. A step is cut to QUOTIENT_STEP_BITS, two multiprecision digits, all that it can gain. */
static const double MAX_REFINABLE_CONDITION = 0x1p25;
enum { QUOTIENT_STEP_BITS = 43 };

/* That refinement is given up if a step is above this fraction of the one before. It is 32 times
 * what MAX_REFINABLE_CONDITION allows, so only pivot growth in the inverse can cause it. */
static const double MAX_QUOTIENT_RATE = 0x1p-20;

/* The bits of the first attempt. Twice those of a double, and a margin for the condition of the
 * divisor, suffice for a Jordan block of order 2. A large pencil whose two matrices are both well
 * conditioned has no tiny theta, and starts with a double and 31 bits. */
enum { FIRST_PENCIL_BITS = 128 };
enum { WELL_CONDITIONED_PENCIL_BITS = 84 };

/* The budget of standard effort grows by this many flops times n^3, about twice the first attempt.
 * M has a wider range of eigenvalues than most matrices, so a large pencil may need another. */
static const double PENCIL_BUDGET_PER_CUBE = 1000;

/* At standard effort, theta counts as zero at 2^-STANDARD_ZERO_BITS times the least entry. What
 * rounding the entries leaves of a zero, about 2^-53, then still has 53 good bits and a margin.
 * Full effort stops at 2^-MAX_ZERO_BITS, near the end of the range of doubles. */
enum { STANDARD_ZERO_BITS = 112 };
enum { MAX_ZERO_BITS = 1000 };

/* An attempt that would only confirm zeros is made if it costs at most this many flops: 256 bits up
 * to about order 70. Measured: without this limit, a singular B of order 200 takes up to twice as
 * long. */
static const double ZERO_ATTEMPT_BUDGET = 5e8;

/* Tiny entries can make eigenvalues of about their own size. One down to this fraction of the least
 * entry, or of the shift, is to show as not zero. That leaves 20 bits for its condition number. */
static const double VISIBLE_EIGENVALUE = 0x1p-32;

/* In a large pencil at standard effort, an eigenvalue below this counts as rounding noise, and gets
 * no shift of its own. It is eps times a condition number of 256. */
static const double NEGLIGIBLE_EIGENVALUE = 0x1p-44;

/* A shift this many times below an eigenvalue magnifies its error by a quarter at most. */
static const double SHIFT_CLEARANCE = 4;

/* A smaller shift may raise the largest error by this factor. Trade-off: four bits of some values
 * against all the digits of the small ones. One new shift mostly suffices, and MAX_SHIFTS only
 * bounds the time. */
static const double MAX_SHIFT_LOSS = 16;
enum { MAX_SHIFTS = 8 };

/* Up to this condition number of B, rounding M changes the pencil by at most 4e-12. */
static const double MAX_ROUNDING_CONDITION = 0x1p14;

/* Left vectors come from an inverse up to this condition number, which leaves ten digits of
 * Y* B X = I. Beyond it, they come one by one from those of M. */
static const double MAX_INVERTED_CONDITION = 1e6;

/* A Gram-Schmidt pass that changes X by at most this leaves it orthonormal to rounding errors. Two
 * passes suffice for a basis that is not numerically singular; two more allow for a graded B. */
static const double LAST_GRAM_SCHMIDT_CHANGE = 1e-3;
enum { MAX_GRAM_SCHMIDT_PASSES = 4 };

/* A rank decision is close if the tolerance times one of these factors would change it. The first
 * catches data that were saved with 13 digits. The second stays above the errors of a computed
 * product. Measured: none of the 2,000 pencils of bench/pencils.R is close. */
static const double LOOSE_TOL_FACTOR = 0x1p10;
static const double STRICT_TOL_FACTOR = 0.25;

/* A first-order bound above this is checked against the pseudospectrum, at six inversions for each
 * cluster. Trade-off: a Jordan block of order 2 mostly stays below it, and would gain little. */
static const double MAX_FIRST_ORDER_RADIUS = 0x1p-16;

/* The true eigenvalues are those that this many projections share. Two could both have a false one
 * inside the wide error of a Jordan block. Up to MAX_PROJECTIONS are drawn if that is unclear. */
enum { COMPARED_PROJECTIONS = 3 };
enum { MAX_PROJECTIONS = 6 };

/* Two projections should agree on a true eigenvalue to within this multiple of the smaller of their
 * errors. The errors are about 100 times too large, so that allows one projection to be 1,000 times
 * worse conditioned than the other. */
static const double PAIRING_SLACK = 8;

/* ==============================================================================================
 * Functions of a matrix (drivers/matrix_function/). Errors are relative.
 * =========================================================================================== */

/* An error of 64 eps is what a few products with a basis of condition 100 leave, so no better
 * method is sought. Below FAIR_ERROR, a hundredth of the error that draws a warning, no method is
 * tried that costs a solve of its own. */
static const double GOOD_ERROR = 0x1p-46;
static const double FAIR_ERROR = 1e-12;

/* Each word after the first adds 53 bits, less 7 for the errors of a long sum. Eight words serve
 * the exponential up to a norm of 1e100. Beyond two words, (order * words)^3 is limited, to keep a
 * product near a second. */
enum { WORD_BITS = 46 };
enum { MAX_WORDS = 8 };
static const double MAX_MULTIWORD_WORK = 2e9;

/* A product skips zeros in panels of this many columns, which fill the registers of every kernel
 * set. Measured: with fewer than three panels, looking for zeros costs more than it saves. */
enum { BAND_PANEL_COLS = 48 };
enum { MIN_BANDED_ORDER = 3 * BAND_PANEL_COLS };

/* Up to this order the exponential always takes two words. Measured: about 0.1 ms. */
enum { ALWAYS_TWO_WORDS = 16 };

/* The most that squaring may magnify the unit roundoff, 2^-53. Equal entries round alike, so their
 * errors add up. Measured: the worst entry of such a rate matrix is off by up to 11 times this
 * product, which is 6e-13; the promise is 1e-12. In norm, the limit is 5e-13 for one rounding. */
static const double MAX_GROWTH_BY_ENTRY = 512;
static const double MAX_GROWTH_IN_NORM = 4096;

/* The last squarings of a nonnegative matrix take one word. They magnify errors by only 2^6. */
enum { LAST_SQUARINGS = 6 };

/* The reciprocal factorial of this degree, 1e-150, leaves room for MAX_WORDS above underflow. */
enum { MAX_TAYLOR_DEGREE = 96 };

/* The powers of X that are stored. With two accumulators, two words then take 10 matrices. */
enum { POWERS_IN_ONE_WORD = 4 };
enum { POWERS_IN_MORE_WORDS = 3 };

/* The truncation error that is allowed in an entry: 4 eps. In one word it may also be as large as
 * the errors of squaring. */
static const double ENTRY_TRUNCATION = 0x1p-50;

/* Entries above this are promised to be accurate. Their rounding errors do not underflow. */
static const double MIN_ACCURATE_ENTRY = 1e-290;

/* Steps of the power method for the spectral radius. Each halves the exponent of a bad scaling,
 * which is at most 2^11; the rest are for scalings that spread along a path. */
enum { RADIUS_STEPS = 30 };

/* The time of a flop in a sparse product over that in a dense one. Measured: 4 with AVX2. The rows
 * of a panel fill the 128-bit registers, and stay in the L2 cache up to order 1000. */
static const double SPARSE_COST = 5;
enum { SPARSE_PANEL_ROWS = 16 };

/* Squaring gives way to the Perron vectors once each step of the power method gains 6 bits. Ten
 * steps then cost less than one square. */
static const double MAX_CROSS_RATIO = 0x1p-6;

/* Whether f keeps conjugates is tested at the distance ||A|| from the eigenvalues. Where it has no
 * finite value there, up to this many distances are tried, each so many bits below the last. A step
 * is less than the range of exp, which overflows at 2^9.5; together they reach 2^-32 ||A||. */
enum { CONJUGATE_PROBES = 5, CONJUGATE_PROBE_BITS = 8 };

/* A result with two correct digits has an error that is still linear in the unit roundoff, and so
 * tells that of the next precision. */
static const double MAX_FIRST_ORDER_ERROR = 1e-2;

/* Each Newton step for a square root must gain 2 bits, and usually gains over 20. Trade-off: a root
 * that needs more steps is better left to the block form. */
static const double ROOT_CONTRACTION = 0.25;
enum { MAX_ROOT_STEPS = 12 };

/* A first Newton step of this size shows an eigenvalue near 0 or near the cut. It is about
 * sqrt(eps) at a zero eigenvalue, and about 10 eps for a well-conditioned root. */
static const double SENSITIVE_STEP = 1e-11;

/* The roots for the logarithm end at this ||T - I||_1. The series then gains 3 bits a product, and
 * another root would cost more than the products that it saves. Each root about halves T - I, whose
 * norm starts below 2^1024 times the order. */
static const double LOG_SERIES_RADIUS = 0.5;
enum { MAX_ROOTS = 1100 };

/* Within 2^+-400, the QR algorithm needs no scaling: squares of entries, times eps, are in range.
 */
enum { SAFE_SCHUR_EXPONENT = 400 };

/* The limits on the condition of a basis. The first costs two digits at most. A block on which that
 * leaves f inaccurate is split under the next; the last parts all distinct eigenvalues. */
static const double CONDITION_LIMITS[] = {1e2, 1e4, 1e8, 1e300};
enum { CONDITION_LIMIT_COUNT = sizeof CONDITION_LIMITS / sizeof *CONDITION_LIMITS };

/* The inverse of a basis is off by up to eps times its squared condition, which up to 8 is below
 * GOOD_ERROR. Beyond, one step of iterative refinement serves up to a condition of about 1e5. */
static const double MAX_UNREFINED_CONDITION = 8;
enum { MAX_DIVISION_STEPS = 3 };

/* The most by which the gap between the eigenvalues of two blocks is taken to exceed their
 * separation. Trade-off: errors that are missed against warnings of good results. */
static const double MAX_GAP_RATIO = 8;

/* A first-order estimate of an error is often exact, so it is raised to be on the safe side. */
static const double FIRST_ORDER_MARGIN = 2;

/* The change in each entry, in units of eps, that counts as rounding: that of a short sum. An
 * eigenvalue near 0 that is not positive would make a root complex, and is allowed that of a long
 * sum. An ill-conditioned basis or eigenvalue magnifies either, but by no more than keeps it below
 * 1e-10 of the matrix. Measured: with these, products of singular covariance matrices have real
 * roots. */
static const double ENTRY_ROUNDING = 4;
static const double NEGATIVE_NOISE = 64;
static const double MAX_NOISE_GROWTH = 1e4;

/* The largest block that is tested for being one scattered eigenvalue, at 3 products a row.
 * Rounding scatters it over a radius of eps^(1/16) = 0.1. */
enum { MAX_SCATTERED_ORDER = 16 };

/* The nodes on a contour grow fourfold. 256 resolve a singularity 45% outside a circle, and 4096
 * one 2% outside. Up to SHORT_PATH_ORDER, 256 give the coefficients that the longest path needs. */
enum { MIN_NODES = 64 };
enum { QUICK_NODES = 256 };
enum { MAX_NODES = 4096 };
enum { SHORT_PATH_ORDER = 8 };

/* The contours in one direction of a search. With steps that grow, they span the range of doubles.
 * Segments need a sum each; the best is seldom below 1/32 of the widest. */
enum { MAX_CONTOURS = 32 };
enum { SEGMENT_TRIALS = 6 };

/* The smallest contour is 2^-40 of its centre, so that its nodes still have 12 bits. It keeps 2^-7
 * of its radius from the eigenvalues, since MAX_NODES resolve nothing closer. */
enum { MIN_CONTOUR_BITS = 40 };
enum { MIN_MARGIN_BITS = 7 };

/* A search goes on to smaller contours while each lowers the error to this fraction. Trade-off:
 * values of f against half a bit. */
static const double CONTOUR_GAIN = 0.7;

/* The most noise in the coefficients of a function that passes as analytic, relative to its values
 * and to their variation. Trade-off: an f that is computed with cancellation must pass, and a kink
 * must not. */
static const double NOISE_IN_VALUES = 1e-11;
static const double NOISE_IN_VARIATION = 1e-6;

/* Two numbers disagree if they differ by this many times their estimated errors, which are not
 * bounds. Another branch of f differs by far more. */
static const double DISAGREEMENT = 16;

/* An entry is small if the error in norm may leave it more than this error of its own. No series
 * helps one that is small by cancellation, so the small entries must be BEYOND_CHANCE times more,
 * or smaller, than among random numbers. For a large matrix each of their two sums gets
 * SMALL_ENTRY_PRODUCTS, and so both together about the time of the solve. */
static const double SMALL_ENTRY_ERROR = 1e-11;
static const double BEYOND_CHANCE = 16;
static const double SMALL_ENTRY_PRODUCTS = 48;

/* The budget of one call: values of f on contours, real products in series, and solves that split
 * blocks further. Measured: each takes at most 0.3 s at BUDGET_ORDER. A smaller matrix gets as
 * much. A larger one gets as many values per row, and as many products and solves of its order. */
static const double BUDGET_ORDER = 100;
static const double BUDGET_VALUES = 1e6;
static const double BUDGET_PRODUCTS = 2500;
static const double BUDGET_SOLVES = 1.2;

/* What is charged to it. The passes over the entries for one term of a series cost about as much as
 * 100 more columns in its product. Hard solves grow far slower than the cube of the order. Measured
 * on Frank's matrix: 0.01, 0.15 and 0.25 s at orders 20, 60 and 100. A triangular block needs no
 * iteration. */
static const double ENTRY_PASS_COST = 100;
static const double SOLVE_COST_EXPONENT = 1.5;
static const double TRIANGULAR_SOLVE_COST = 0.2;

#endif
