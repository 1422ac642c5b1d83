# SDPOM6R (Ayad, University of British Columbia, 2018), written afresh. See docs/explanation/model.md.
#
# This is a second copy of the model, on purpose: the tests run it through GLPK and compare it with
# the Python engine. It keeps the thesis's names and its literal sums over terminal storages, so it
# suits small studies only. It uses the part of AMPL that GLPK's MathProg shares.
#
# It has two reservoirs and the clamped water balance. With the settings at their defaults it is the
# `listing` formulation. It reads the study.dat of a run folder, in which every curve is written out.

### Settings

param Sweeps integer >= 1 default 3;
param Terminal_Value binary default 0;   # 1 reads PV_Fin at the terminal storages, as Equation 2 does
param Priced_Shortage binary default 0;  # 1 charges Shortage_Cost for unserved load
param Outage_Rule symbolic in {'last_plant', 'energy', 'capacity'} default 'last_plant';

# MathProg's sets have no order, so the members whose position matters are named.
param R1 symbolic default 'GMS';
param R2 symbolic default 'MCA';
param Last_Plant symbolic default 'ARD';

### Inputs. docs/reference/inputs.md gives their units and meanings.

set Plants;
set Reservoirs within Plants;
set ROTR_Plants within Plants default {};
param Online_ROTR {ROTR_Plants} in 0..2;
param Upstream {ROTR_Plants} symbolic in Plants;
param Start_Months integer;
param End_Months integer;
set Months := Start_Months..End_Months;
set Study_Years default {};
param Days_Months {Months} default 30;
param Days_Months_Dflt default 30;
param Int_Rate > 0;

set Inflows {Reservoirs, Months};
param Prob_Inflow {r in Reservoirs, t in Months, Inflows[r,t]} >= 0;
param Inflow_Record {Plants, 1..9999, 1..12};
param Min_States {Reservoirs};
param Max_States {Reservoirs};
param Min_Staters {r in Reservoirs, Months} default Min_States[r];
param Max_Staters {r in Reservoirs, Months} default Max_States[r];
param Run_Single_Res {Reservoirs} binary default 0;
param Single_Storage {Reservoirs};
param n default 1;
param Storage_Step {Reservoirs} default 0;
param Release_Step {Reservoirs} default 0;

set No_Units {Plants, Months} default {};
param QP_Min {p in Plants, t in Months, No_Units[p,t]};
param QP_Max {p in Plants, t in Months, No_Units[p,t]};
param Abs_QT_Max {p in Plants, t in Months, No_Units[p,t]};
param Abs_Max_Gen_Cap {p in Plants, t in Months, No_Units[p,t]};
param Max_QT_storage_Pt {r in Reservoirs, t in Months, No_Units[r,t]};
param Max_Gen_storage_Pt {r in Reservoirs, t in Months, No_Units[r,t]};
param QT_Min {Reservoirs, Months} default 0;
param Min_Gen_Limits {Reservoirs, Months} default 0;
param Outage {Plants, Months} default 1;
param Availability {Plants, Months} default 1;

set Powers := 0..3;
param HK_Coef {Reservoirs, Powers} default 0;
param FB_Coef {Reservoirs, Powers} default 0;
param QT_Low_Coef {Reservoirs, Powers} default 0;
param QT_High_Coef {Reservoirs, Powers} default 0;
param Max_Gen_Coef {Reservoirs, 0..999, Powers} default 0;
param Max_Gen_Rule {Reservoirs} symbolic in {'ends', 'mean'};
param HK_ROTR_Max {ROTR_Plants} default 0;
param HK_ROTR_Scale {rp in ROTR_Plants} default HK_ROTR_Max[rp];
param HK_ROTR_Power {ROTR_Plants} default 0;
param Inflow_ROTR_Slope {ROTR_Plants, Months} default 0;
param Inflow_ROTR_Intercept {ROTR_Plants, Months} default 0;

set Load {Months};
param IPP_Therm {Months};
param Contr_Exp {Months};
param Contr_Imp {Months};
param Trade_Exp_Limit {Months};
param Trade_Imp_Limit {Months};
param a {Months};
param b {Months};
param c {Months};
param dd {Months};
param Exp_Imp_Margin default 9.11;
param Account_Spill_Penalty binary default 0;
param Penalty_Ratio default 0;
param Shortage_Cost default 1000;
param Load_Reward default 0;

# A param's name cannot be indexed, so another system's fixed plants need their own lines here.
param Gen_PCN_fixed {Months};
param Gen_REV_fixed {Months};
param Gen_STC_fixed {Months};
param Gen_ARD_fixed {Months};
param Gen_fixed {rp in ROTR_Plants, t in Months} :=
    if rp = 'PCN' then Gen_PCN_fixed[t]
    else if rp = 'REV' then Gen_REV_fixed[t]
    else if rp = 'STC' then Gen_STC_fixed[t]
    else Gen_ARD_fixed[t];

param Units {p in Plants, t in Months} := sum {nu in No_Units[p,t]} nu;
param Demand {t in Months} := sum {l in Load[t]} l;
param Hours {t in Months} := 24 * Days_Months[t];
param Following {t in Months} := if t = End_Months then Start_Months else t + 1;
param Gama := 1 / (1 + Int_Rate);

### Discretizer (Table 4). GLPK's round sends a tie up and ours to the even neighbour, so avoid ties.

param Least_Inflow {r in Reservoirs, t in Months} := min {i in Inflows[r,t]} i;
param Greatest_Inflow {r in Reservoirs, t in Months} := max {i in Inflows[r,t]} i;
param Rank {r in Reservoirs, t in Months, i in Inflows[r,t]} := card({j in Inflows[r,t]: j <= i});

param Inflow_Step {r in Reservoirs, t in Months} :=
    if card(Inflows[r,t]) > 1
        then (min {i in Inflows[r,t], j in Inflows[r,t]: Rank[r,t,i] <= 2 and j > i} (j - i))
    else if t = Start_Months then Least_Inflow[r,t]
    else if t = End_Months then Inflow_Step[r,Start_Months]
    else Inflow_Step[r,t-1];

param Delta_States {r in Reservoirs, t in Months} :=
    if Storage_Step[r] > 0 then Storage_Step[r] else n * Inflow_Step[r,t] * Days_Months_Dflt;
param Delta_Releases {r in Reservoirs, t in Months} :=
    if Release_Step[r] > 0 then Release_Step[r] else n * Inflow_Step[r,t];
param Release_Unit {r in Reservoirs, t in Months} :=
    if Release_Step[r] > 0 then Release_Step[r] else Inflow_Step[r,t];

param Min_States_Act {r in Reservoirs, t in Months} := Delta_States[r,t] *
    round((if Run_Single_Res[r] = 1 then Single_Storage[r] else Min_States[r]) / Delta_States[r,t]);
param Max_States_Act {r in Reservoirs, t in Months} := Delta_States[r,t] *
    round((if Run_Single_Res[r] = 1 then Single_Storage[r] else Max_States[r]) / Delta_States[r,t]);
set State {r in Reservoirs, t in Months} default Min_States_Act[r,t]..Max_States_Act[r,t] by Delta_States[r,t];

set Rel_Decision {r in Reservoirs, t in Months} default
    Release_Unit[r,t] * round(QP_Min[r,t,Units[r,t]] / Release_Unit[r,t]) ..
    Release_Unit[r,t] * round(QP_Max[r,t,Units[r,t]] / Release_Unit[r,t]) by Delta_Releases[r,t];

# The last month's storages look up their least terminal storage under the first month's limits.
param Least_Stater {r in Reservoirs, t in Months, s in State[r,t] union State[r,End_Months]} :=
    Delta_States[r,t] * round((
        if Run_Single_Res[r] = 1 then Single_Storage[r]
        else min(max(s + Days_Months_Dflt * (Least_Inflow[r,t] - QP_Max[r,t,Units[r,t]]), Min_Staters[r,t]),
                 Max_Staters[r,t])
    ) / Delta_States[r,t]);
param Max_Staters_Act {r in Reservoirs, t in Months, s in State[r,t]} :=
    Delta_States[r,t] * round((
        if Run_Single_Res[r] = 1 then Single_Storage[r]
        else min(max(s + Days_Months_Dflt * Greatest_Inflow[r,t], Min_Staters[r,t]), Max_Staters[r,t])
    ) / Delta_States[r,t]);
param Origin {t in Months} := if t = End_Months then Start_Months else t;
set Stater {r in Reservoirs, t in Months, s in State[r,t]} default
    setof {k in 0..round((Max_Staters_Act[r,t,s] - Least_Stater[r,t,s]) / Delta_States[r,t])}
        (Least_Stater[r,Origin[t],s] + k * Delta_States[r,Origin[t]]);

### Curves (Table 6). Sums start at power 1, since 0^0 is an error in MathProg.

param Factor {p in Plants, t in Months} := Outage[p,t] * Availability[p,t];
param Capacity_Factor {p in Plants, t in Months} := if Outage_Rule = 'capacity' then Factor[p,t] else 1;
param Energy_Factor {p in Plants, t in Months} :=
    if Outage_Rule = 'last_plant' then Factor[Last_Plant,t] else if Outage_Rule = 'energy' then Factor[p,t] else 1;

# Every storage at which a curve is read in month t: the two ends of a move, and their mean.
set Storages {r in Reservoirs, t in Months} :=
    setof {s in State[r,t], w in Stater[r,t,s], share in {0, 0.5, 1}} (share * s + (1 - share) * w);
param HK_At {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    HK_Coef[r,0] + sum {k in 1..3} HK_Coef[r,k] * x^k;
param FB_At {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    FB_Coef[r,0] + sum {k in 1..3} FB_Coef[r,k] * x^k;
param QT_Low {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    QT_Low_Coef[r,0] + sum {k in 1..3} QT_Low_Coef[r,k] * x^k;
param QT_High {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    QT_High_Coef[r,0] + sum {k in 1..3} QT_High_Coef[r,k] * x^k;
param Gen_At {r in Reservoirs, t in Months, x in Storages[r,t]} := min(Abs_Max_Gen_Cap[r,t,Units[r,t]],
    Max_Gen_Coef[r,Units[r,t],0] + sum {k in 1..3} Max_Gen_Coef[r,Units[r,t],k] * x^k);

param HK {r in Reservoirs, t in Months, s in State[r,t], w in Stater[r,t,s]} := HK_At[r,t,(s+w)/2];
param FBi {r in Reservoirs, t in Months, s in State[r,t]} := FB_At[r,t,s];
param FBf {r in Reservoirs, t in Months, s in State[r,t], w in Stater[r,t,s]} := FB_At[r,t,w];

param QT_Max {r in Reservoirs, t in Months, s in State[r,t], w in Stater[r,t,s]} :=
    Capacity_Factor[r,t] * min(Abs_QT_Max[r,t,Units[r,t]],
        if forall {k in Powers} QT_Low_Coef[r,k] = 0 then Abs_QT_Max[r,t,Units[r,t]]
        else if max(s, w) <= Max_QT_storage_Pt[r,t,Units[r,t]] then QT_Low[r,t,(s+w)/2]
        else if min(s, w) > Max_QT_storage_Pt[r,t,Units[r,t]] then QT_High[r,t,(s+w)/2]
        else (QT_Low[r,t,min(s, w)] + QT_High[r,t,max(s, w)]) / 2);

param Max_Gen_Limits {r in Reservoirs, t in Months, s in State[r,t], w in Stater[r,t,s]} :=
    Capacity_Factor[r,t] * (
        if forall {k in Powers} Max_Gen_Coef[r,Units[r,t],k] = 0 then Abs_Max_Gen_Cap[r,t,Units[r,t]]
        else if (if Max_Gen_Rule[r] = 'mean' then (s+w)/2 else max(s, w)) <= Max_Gen_storage_Pt[r,t,Units[r,t]]
            then Gen_At[r,t,(s+w)/2]
        else if Max_Gen_Rule[r] = 'mean' or min(s, w) > Max_Gen_storage_Pt[r,t,Units[r,t]]
            then Abs_Max_Gen_Cap[r,t,Units[r,t]]
        else (Gen_At[r,t,min(s, w)] + Abs_Max_Gen_Cap[r,t,Units[r,t]]) / 2);

# The plant that lies k places above each run-of-river plant, stopping at the reservoir.
param Above {rp in ROTR_Plants, k in 0..card(ROTR_Plants)} symbolic :=
    if k = 0 then rp else if Above[rp,k-1] in ROTR_Plants then Upstream[Above[rp,k-1]] else Above[rp,k-1];
set Chain {rp in ROTR_Plants} := setof {k in 0..card(ROTR_Plants)} Above[rp,k];
set Below := {rp in ROTR_Plants, r in Reservoirs: r in Chain[rp]};

param HK_rough {r in Reservoirs, t in Months, s in State[r,t]} :=
    HK_At[r,t,s] + sum {(rp,r) in Below: Online_ROTR[rp] = 1} HK_ROTR_Max[rp];

param Inflow_ROTR {rp in ROTR_Plants, r in Reservoirs, t in Months, i in Inflows[r,t]} :=
    if (rp,r) in Below and i > 0 and (Online_ROTR[rp] = 1 or Online_ROTR[rp] = 2 and HK_ROTR_Max[rp] = 0)
    then max(0, Inflow_ROTR_Slope[rp,t] * i + Inflow_ROTR_Intercept[rp,t]) else 0;

### Prices (Table 5, steps 1 and 2)

set Both_Inflows {t in Months} := Inflows[R1,t] cross Inflows[R2,t];
param Total_Sys_Inflow {t in Months, (i1,i2) in Both_Inflows[t]} :=
    i1 + i2 + sum {rp in ROTR_Plants} (Inflow_ROTR[rp,R1,t,i1] + Inflow_ROTR[rp,R2,t,i2]);
param Exp_Price {t in Months, (i1,i2) in Both_Inflows[t]} := max(0,
    a[t] * c[t] * (if i1 + i2 = 0 then Inflow_Step[R1,t] / 2 else Total_Sys_Inflow[t,i1,i2])^b[t] - dd[t]);
param Imp_Price {t in Months, (i1,i2) in Both_Inflows[t]} := Exp_Price[t,i1,i2] + Exp_Imp_Margin;
param Cont_Price {t in Months, (i1,i2) in Both_Inflows[t]} := Exp_Price[t,i1,i2] + Exp_Imp_Margin / 2;

### Each river (steps 3 to 11, and 14)

set Moves := {r in Reservoirs, t in Months, s in State[r,t], w in Stater[r,t,s], d in Rel_Decision[r,t]};
set Outcomes :=
    {r in Reservoirs, t in Months, s in State[r,t], i in Inflows[r,t], w in Stater[r,t,s], d in Rel_Decision[r,t]};
set Flows_Below := {(rp,r) in Below, t in Months, i in Inflows[r,t], d in Rel_Decision[r,t]};

param Term_W {(r,t,s,i,w,d) in Outcomes} := s / Days_Months_Dflt + i - d;
param Hydraulic_Balance {(r,t,s,i,w,d) in Outcomes} := Term_W[r,t,s,i,w,d] - w / Days_Months_Dflt;
param Turbine_Release {(r,t,s,w,d) in Moves} := min(d, QT_Max[r,t,s,w]);
param Spill {(r,t,s,w,d) in Moves} := d - Turbine_Release[r,t,s,w,d];
param Generation {(r,t,s,w,d) in Moves} :=
    min(Turbine_Release[r,t,s,w,d] * HK[r,t,s,w], Max_Gen_Limits[r,t,s,w]) * Hours[t] * Energy_Factor[r,t];

param Tot_Inflow_ROTR {(rp,r,t,i,d) in Flows_Below} :=
    if Online_ROTR[rp] = 1 then d + sum {p in Chain[rp] diff Reservoirs} Inflow_ROTR[p,r,t,i] else 0;
param Turbine_Release_ROTR {(rp,r,t,i,d) in Flows_Below} :=
    if Online_ROTR[rp] = 1
    then min(Tot_Inflow_ROTR[rp,r,t,i,d], Capacity_Factor[rp,t] * Abs_QT_Max[rp,t,Units[rp,t]]) else 0;
param Spill_ROTR {(rp,r,t,i,d) in Flows_Below} := Tot_Inflow_ROTR[rp,r,t,i,d] - Turbine_Release_ROTR[rp,r,t,i,d];
param HK_ROTR {(rp,r,t,i,d) in Flows_Below} := min(HK_ROTR_Max[rp], max(HK_ROTR_Max[rp] / 2,
    if Online_ROTR[rp] <> 1 then 0
    else if HK_ROTR_Power[rp] = 0 then HK_ROTR_Scale[rp]
    else HK_ROTR_Scale[rp] * Turbine_Release_ROTR[rp,r,t,i,d]^HK_ROTR_Power[rp]));
param Gen_ROTR {(rp,r,t,i,d) in Flows_Below} :=
    if Online_ROTR[rp] = 1 then Hours[t] * Energy_Factor[rp,t] * min(
        Turbine_Release_ROTR[rp,r,t,i,d] * HK_ROTR[rp,r,t,i,d],
        Capacity_Factor[rp,t] * Abs_Max_Gen_Cap[rp,t,Units[rp,t]])
    else if Online_ROTR[rp] = 2 then Gen_fixed[rp,t] else 0;

param River_Energy {(r,t,s,i,w,d) in Outcomes} :=
    Generation[r,t,s,w,d] + sum {(rp,r) in Below} Gen_ROTR[rp,r,t,i,d];
param River_Spilled_Energy {(r,t,s,i,w,d) in Outcomes} := Hours[t] *
    (Spill[r,t,s,w,d] * HK[r,t,s,w] + sum {(rp,r) in Below} Spill_ROTR[rp,r,t,i,d] * HK_ROTR[rp,r,t,i,d]);

param Lower_Bound_Stater {r in Reservoirs, t in Months} := min {s in State[r,t], w in Stater[r,t,s]} w;
param Upper_Bound_Stater {r in Reservoirs, t in Months} := max {s in State[r,t], w in Stater[r,t,s]} w;
param State_Prob {(r,t,s,i,w,d) in Outcomes} :=
    if abs(Hydraulic_Balance[r,t,s,i,w,d]) < 1e-8
        or w = Upper_Bound_Stater[r,t] and Hydraulic_Balance[r,t,s,i,w,d] > 0
        or w = Lower_Bound_Stater[r,t] and w < Upper_Bound_Stater[r,t] and Hydraulic_Balance[r,t,s,i,w,d] < 0
    then Prob_Inflow[r,t,i] else 0;

### The system (steps 12 to 22)

set Both_States {t in Months} := State[R1,t] cross State[R2,t];
set Both_Releases {t in Months} := Rel_Decision[R1,t] cross Rel_Decision[R2,t];
set Both_Staters {t in Months, (s1,s2) in Both_States[t]} := Stater[R1,t,s1] cross Stater[R2,t,s2];
set Choices := {t in Months, (s1,s2) in Both_States[t], (d1,d2) in Both_Releases[t]};
set Chances {t in Months, (s1,s2) in Both_States[t]} := Both_Inflows[t] cross Both_Staters[t,s1,s2];
set Table := {t in Months, (s1,s2) in Both_States[t], (i1,i2,w1,w2) in Chances[t,s1,s2], (d1,d2) in Both_Releases[t]};

param Tot_Gen {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    River_Energy[R1,t,s1,i1,w1,d1] + River_Energy[R2,t,s2,i2,w2,d2] + IPP_Therm[t];
param Trade {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    Tot_Gen[t,s1,s2,i1,i2,w1,w2,d1,d2] - Demand[t] - Contr_Exp[t] + Contr_Imp[t];
param Spot_Buy {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    min(0, max(Trade[t,s1,s2,i1,i2,w1,w2,d1,d2], Contr_Imp[t] - Trade_Imp_Limit[t] * Hours[t]));
param Spot_Sell {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    max(0, min(Trade[t,s1,s2,i1,i2,w1,w2,d1,d2], Trade_Exp_Limit[t] * Hours[t] - Contr_Exp[t]));
param Load_Reseource_Balance {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    Trade[t,s1,s2,i1,i2,w1,w2,d1,d2] - Spot_Buy[t,s1,s2,i1,i2,w1,w2,d1,d2] - Spot_Sell[t,s1,s2,i1,i2,w1,w2,d1,d2];
param Energy_Curt_Tie_Imp {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    min(0, Load_Reseource_Balance[t,s1,s2,i1,i2,w1,w2,d1,d2]);
param Energy_Curt_Tie_Exp {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    max(0, Load_Reseource_Balance[t,s1,s2,i1,i2,w1,w2,d1,d2]);
param Tot_Spilled_Energy {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    River_Spilled_Energy[R1,t,s1,i1,w1,d1] + River_Spilled_Energy[R2,t,s2,i2,w2,d2]
    + Energy_Curt_Tie_Exp[t,s1,s2,i1,i2,w1,w2,d1,d2]
    - (1 - Priced_Shortage) * Energy_Curt_Tie_Imp[t,s1,s2,i1,i2,w1,w2,d1,d2];

param Trans_Prob {(t,s1,s2,i1,i2,w1,w2,d1,d2) in Table} :=
    State_Prob[R1,t,s1,i1,w1,d1] * State_Prob[R2,t,s2,i2,w2,d2];
param Trans_Prob_S {t in Months, (s1,s2) in Both_States[t], (w1,w2) in Both_Staters[t,s1,s2],
                    (d1,d2) in Both_Releases[t]} :=
    sum {(i1,i2) in Both_Inflows[t]} Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2];
param Trans_Prob_S_S {(t,s1,s2,d1,d2) in Choices} :=
    sum {(w1,w2) in Both_Staters[t,s1,s2]} Trans_Prob_S[t,s1,s2,w1,w2,d1,d2];

param EX_Imp_Cost {(t,s1,s2,d1,d2) in Choices} := sum {(i1,i2,w1,w2) in Chances[t,s1,s2]}
    Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Spot_Buy[t,s1,s2,i1,i2,w1,w2,d1,d2] * Imp_Price[t,i1,i2] / 1e6;
param EX_Exp_Rev {(t,s1,s2,d1,d2) in Choices} := sum {(i1,i2,w1,w2) in Chances[t,s1,s2]}
    Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Spot_Sell[t,s1,s2,i1,i2,w1,w2,d1,d2] * Exp_Price[t,i1,i2] / 1e6;
param Cont_Rev {(t,s1,s2,d1,d2) in Choices} := sum {(i1,i2,w1,w2) in Chances[t,s1,s2]}
    Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * (Contr_Exp[t] - Contr_Imp[t]) * Cont_Price[t,i1,i2] / 1e6;
param Ex_Penalty_Spilled_Energy {(t,s1,s2,d1,d2) in Choices} := -sum {(i1,i2,w1,w2) in Chances[t,s1,s2]}
    Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Tot_Spilled_Energy[t,s1,s2,i1,i2,w1,w2,d1,d2] * Imp_Price[t,i1,i2] / 1e6;
param EX_Shortage_Cost {(t,s1,s2,d1,d2) in Choices} := Priced_Shortage * sum {(i1,i2,w1,w2) in Chances[t,s1,s2]}
    Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Energy_Curt_Tie_Imp[t,s1,s2,i1,i2,w1,w2,d1,d2] * Shortage_Cost / 1e6;

param Policy_Income {(t,s1,s2,d1,d2) in Choices} :=
    Cont_Rev[t,s1,s2,d1,d2] + EX_Imp_Cost[t,s1,s2,d1,d2] + EX_Exp_Rev[t,s1,s2,d1,d2]
    + Account_Spill_Penalty * Penalty_Ratio * Ex_Penalty_Spilled_Energy[t,s1,s2,d1,d2]
    + EX_Shortage_Cost[t,s1,s2,d1,d2] + Demand[t] * Load_Reward / 1e6;

### Value iteration (steps 23 to 26)

# Linear interpolation on the following month's grid, level past its ends.
param State_Under {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    max {y in State[r,Following[t]]: y <= x or forall {z in State[r,Following[t]]} y <= z} y;
param State_Over {r in Reservoirs, t in Months, x in Storages[r,t]} :=
    min {y in State[r,Following[t]]: y >= x or forall {z in State[r,Following[t]]} y >= z} y;
set Around {r in Reservoirs, t in Months, x in Storages[r,t]} := {State_Under[r,t,x]} union {State_Over[r,t,x]};
param Weight {r in Reservoirs, t in Months, x in Storages[r,t], y in Around[r,t,x]} :=
    if card(Around[r,t,x]) = 1 then 1 else 1 - abs(x - y) / (State_Over[r,t,x] - State_Under[r,t,x]);

# The weight that each choice puts on each of the following month's states.
param Reach {(t,s1,s2,d1,d2) in Choices, (y1,y2) in Both_States[Following[t]]} :=
    if Terminal_Value = 1
    then (sum {(w1,w2) in Both_Staters[t,s1,s2]: y1 in Around[R1,t,w1] and y2 in Around[R2,t,w2]}
        Trans_Prob_S[t,s1,s2,w1,w2,d1,d2] * Weight[R1,t,w1,y1] * Weight[R2,t,w2,y2])
    else if y1 in Around[R1,t,s1] and y2 in Around[R2,t,s2]
    then Trans_Prob_S_S[t,s1,s2,d1,d2] * Weight[R1,t,s1,y1] * Weight[R2,t,s2,y2]
    else 0;

# A param may refer only to itself and to earlier params, so the sweeps are one chain of stages. Stage 0 is
# the first month at its starting value, stage 1 the last month, and so on backwards.
param Month_Of {j in 0..Sweeps * card(Months)} := End_Months - (j + card(Months) - 1) mod card(Months);
param Stage_Value {j in 0..Sweeps * card(Months), (s1,s2) in Both_States[Month_Of[j]]} :=
    if j = 0 then 100
    else max {(d1,d2) in Both_Releases[Month_Of[j]]} (Policy_Income[Month_Of[j],s1,s2,d1,d2]
        + Gama * sum {(y1,y2) in Both_States[Month_Of[j-1]]}
            Reach[Month_Of[j],s1,s2,d1,d2,y1,y2] * Stage_Value[j-1,y1,y2]);

param Last_Stage {t in Months} := Sweeps * card(Months) - (t - Start_Months);
param PV_Max {t in Months, (s1,s2) in Both_States[t]} := Stage_Value[Last_Stage[t],s1,s2];
param PV_Fin {t in Months, (s1,s2) in Both_States[t]} := sum {y1 in Around[R1,t,s1], y2 in Around[R2,t,s2]}
    Weight[R1,t,s1,y1] * Weight[R2,t,s2,y2] * Stage_Value[Last_Stage[t] - 1,y1,y2];
param PV {(t,s1,s2,d1,d2) in Choices} := Policy_Income[t,s1,s2,d1,d2]
    + Gama * sum {(y1,y2) in Both_States[Following[t]]}
        Reach[t,s1,s2,d1,d2,y1,y2] * Stage_Value[Last_Stage[t] - 1,y1,y2];

# On a tie, the last pair in order.
set Best {t in Months, (s1,s2) in Both_States[t]} :=
    {(d1,d2) in Both_Releases[t]: PV[t,s1,s2,d1,d2] >= PV_Max[t,s1,s2]};
param Optimum_Policy_1 {t in Months, (s1,s2) in Both_States[t]} := max {(d1,d2) in Best[t,s1,s2]} d1;
param Optimum_Policy_2 {t in Months, (s1,s2) in Both_States[t]} :=
    max {(d1,d2) in Best[t,s1,s2]: d1 = Optimum_Policy_1[t,s1,s2]} d2;
param Optimum_Spot_Export_GW {t in Months, (s1,s2) in Both_States[t]} :=
    sum {(i1,i2,w1,w2) in Chances[t,s1,s2], d1 in {Optimum_Policy_1[t,s1,s2]}, d2 in {Optimum_Policy_2[t,s1,s2]}}
        Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Spot_Sell[t,s1,s2,i1,i2,w1,w2,d1,d2] / 1000;
param Optimum_Spot_Import_GW {t in Months, (s1,s2) in Both_States[t]} :=
    sum {(i1,i2,w1,w2) in Chances[t,s1,s2], d1 in {Optimum_Policy_1[t,s1,s2]}, d2 in {Optimum_Policy_2[t,s1,s2]}}
        Trans_Prob[t,s1,s2,i1,i2,w1,w2,d1,d2] * Spot_Buy[t,s1,s2,i1,i2,w1,w2,d1,d2] / 1000;

# Slopes of PV_Fin between a state and the next one up. The top state takes the pair below it.
param Upper_State {r in Reservoirs, t in Months, s in State[r,t]} :=
    if exists {y in State[r,t]} y > s then (min {y in State[r,t]: y > s} y) else s;
param Lower_State {r in Reservoirs, t in Months, s in State[r,t]} :=
    max {y in State[r,t]: y < Upper_State[r,t,s] or card(State[r,t]) = 1} y;
param Per_Cms_Hour {r in Reservoirs, t in Months, s in State[r,t]} :=
    if card(State[r,t]) = 1 then 0 else 1e6 / (24 * (Upper_State[r,t,s] - Lower_State[r,t,s]));

param MVE_1 {t in Months, (s1,s2) in Both_States[t]} :=
    (PV_Fin[t,Upper_State[R1,t,s1],s2] - PV_Fin[t,Lower_State[R1,t,s1],s2])
    * Per_Cms_Hour[R1,t,s1] / HK_rough[R1,t,Lower_State[R1,t,s1]];
param MVW_1 {t in Months, (s1,s2) in Both_States[t]} := MVE_1[t,s1,s2];  # as printed
param MVW_2 {t in Months, (s1,s2) in Both_States[t]} :=
    (PV_Fin[t,s1,Upper_State[R2,t,s2]] - PV_Fin[t,s1,Lower_State[R2,t,s2]]) * Per_Cms_Hour[R2,t,s2];
param MVE_2 {t in Months, (s1,s2) in Both_States[t]} := MVW_2[t,s1,s2] / HK_rough[R2,t,Lower_State[R2,t,s2]];
